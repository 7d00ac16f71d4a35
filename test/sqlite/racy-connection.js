/** No transactions: each statement stands by itself. */
export function withoutTransactions(database) {
  return {
    prepare: (sql) => database.prepare(sql),
    exec(sql) {
      if (/^(BEGIN|COMMIT|ROLLBACK)/.test(sql)) return;
      database.exec(sql.replace("busy_timeout = 0", "busy_timeout = 9000"));
    },
  };
}
