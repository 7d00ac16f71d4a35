import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.atomic.*;
import java.util.function.*;

/** Times the JDK's own atomics for the reference column. Prints one JSON object of ns by row name. */
public class Reference {
  static final int CALLS = 2_000_000;
  static final int ROUNDS = 21;
  static volatile long sink;

  /** Each loop is a lambda of its own, so that the compiler inlines its one operation. */
  static double nanoseconds(int threads, IntToLongFunction loop) throws Exception {
    double[] rounds = new double[ROUNDS];
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    for (int round = 0; round < ROUNDS; round++) {
      AtomicInteger arrived = new AtomicInteger();
      Callable<Long> task = () -> {
        arrived.incrementAndGet();
        while (arrived.get() < threads) Thread.onSpinWait();
        long start = System.nanoTime();
        sink = loop.applyAsLong(CALLS);
        return System.nanoTime() - start;
      };
      for (Future<Long> time : pool.invokeAll(Collections.nCopies(threads, task))) {
        rounds[round] = Math.max(rounds[round], (double) time.get() / CALLS);
      }
    }
    pool.shutdown();
    Arrays.sort(rounds);
    return rounds[ROUNDS / 2];
  }

  public static void main(String[] args) throws Exception {
    AtomicInteger atomic = new AtomicInteger();
    LongAdder adder = new LongAdder();
    IntToLongFunction add = n -> { long sum = 0; for (int i = 0; i < n; i++) sum += atomic.getAndAdd(1); return sum; };
    Map<String, Double> rows = new LinkedHashMap<>();
    rows.put("AtomicInt.load", nanoseconds(1, n -> { long sum = 0; for (int i = 0; i < n; i++) sum += atomic.get(); return sum; }));
    rows.put("AtomicInt.store", nanoseconds(1, n -> { for (int i = 0; i < n; i++) atomic.set(i); return 0; }));
    atomic.set(0);
    rows.put("AtomicInt.compareAndSet", nanoseconds(1, n -> { long sum = 0; for (int i = 0; i < n; i++) sum += atomic.compareAndSet(0, 0) ? 1 : 0; return sum; }));
    rows.put("AtomicInt.fetchAndAdd", nanoseconds(1, add));
    rows.put("one AtomicInt, fetchAndAdd", nanoseconds(2, add));
    rows.put("contended AtomicInt.update", nanoseconds(2, n -> { for (int i = 0; i < n; i++) atomic.updateAndGet(x -> x + 1); return 0; }));
    rows.put("LongAdder.increment", nanoseconds(2, n -> { for (int i = 0; i < n; i++) adder.increment(); return 0; }));
    StringJoiner json = new StringJoiner(",", "{", "}");
    rows.forEach((name, time) -> json.add("\"" + name + "\":" + time));
    System.out.println(json);
  }
}
