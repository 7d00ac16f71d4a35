import java.lang.reflect.*;
import java.nio.file.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.atomic.*;
import java.util.function.*;
import java.util.stream.*;

/**
 * Calls every public method of the JDK's atomics with seeded arguments and writes what happened.
 * A line is `new Class arguments > result` or `method arguments > result`; replay.test.js reads them.
 */
public class Recorder {
  static final Random random = new Random(17);
  static final List<String> lines = new ArrayList<>();
  static final int ROUNDS = 3;

  static final int[] INTS = {0, 1, -1, 2, 7, 16777217, Integer.MAX_VALUE, Integer.MIN_VALUE};
  // The last two round differently to a float if they go through a double.
  static final long[] LONGS = {0, 1, -1, 1L << 31, (1L << 53) + 1, Long.MAX_VALUE, Long.MIN_VALUE,
    (1L << 60) + (1L << 36) + 1, -(1L << 60) - (1L << 36) - 1};
  static final double[] DOUBLES = {0, -0.0, 1, -2.75, 0.1, 1e-4, 9999999, 1e7, 3e9, -1e19, 1e19, 1e300,
    Double.NaN, Double.NEGATIVE_INFINITY};
  static final String[] TEXTS = {null, "a", "b", ""};

  static class Account {
    volatile int count;
    volatile long total;
    volatile String owner;
  }

  /** An argument, and how the recording spells it. */
  record Argument(Object value, String text) {
    static Argument of(Object value) {
      return new Argument(value, spell(value));
    }
  }

  static Account account;
  static Object lastResult;

  static String spell(Object value) {
    if (value instanceof Long) return value + "n";
    if (value instanceof Float || value instanceof Double) return Double.toString(((Number) value).doubleValue());
    if (value instanceof String) return "'" + ((String) value).replace(' ', '_');
    if (value == null || !value.getClass().isArray()) return String.valueOf(value);
    return IntStream.range(0, Array.getLength(value)).mapToObj(index -> spell(Array.get(value, index)))
        .collect(Collectors.joining(",", "[", "]"));
  }

  static Argument argument(Class<?> type) {
    if (type == IntUnaryOperator.class) return new Argument((IntUnaryOperator) x -> x * 31 + 1, "@mixInt");
    if (type == LongUnaryOperator.class) return new Argument((LongUnaryOperator) x -> x * 31 + 1, "@mixLong");
    if (type == IntBinaryOperator.class) return new Argument((IntBinaryOperator) (x, y) -> x - y, "@minusInt");
    if (type == LongBinaryOperator.class) return new Argument((LongBinaryOperator) (x, y) -> x - y, "@minusLong");
    if (type == UnaryOperator.class) return new Argument((UnaryOperator<Object>) x -> x == null ? "a" : null, "@toggle");
    if (type == BinaryOperator.class) return new Argument((BinaryOperator<Object>) (x, y) -> x == null ? y : x, "@orElse");
    if (type == TimeUnit.class) return new Argument(TimeUnit.NANOSECONDS, "'NANOSECONDS");
    if (type == int[].class) return Argument.of(new int[1]);
    if (type == boolean[].class) return Argument.of(new boolean[1]);
    if (type == boolean.class) return Argument.of(random.nextBoolean());
    // Reusing a result lets comparisons succeed about as often as they fail.
    boolean reuse = random.nextBoolean();
    if (type == int.class) return Argument.of(reuse && lastResult instanceof Integer ? lastResult : INTS[random.nextInt(INTS.length)]);
    if (type == long.class) return Argument.of(reuse && lastResult instanceof Long ? lastResult : LONGS[random.nextInt(LONGS.length)]);
    if (type == double.class) return Argument.of(DOUBLES[random.nextInt(DOUBLES.length)]);
    return Argument.of(TEXTS[random.nextInt(TEXTS.length)]);
  }

  interface Call {
    Object run(Object[] values) throws Exception;
  }

  static Object record(String head, List<Argument> arguments, boolean hasResult, Call call) throws Exception {
    Object[] values = arguments.stream().map(Argument::value).toArray();
    String line = head + arguments.stream().map(argument -> " " + argument.text()).collect(Collectors.joining());
    try {
      Object result = call.run(values);
      boolean filledHolder = head.equals("get") && values.length == 1 && values[0].getClass().isArray();
      lines.add(line + " > " + (hasResult ? spell(result) : "void") + (filledHolder ? " " + spell(values[0]) : ""));
      return result;
    } catch (InvocationTargetException failure) {
      lines.add(line + " > !" + failure.getCause().getClass().getSimpleName());
      return null;
    }
  }

  static void call(Class<?> type, Object subject, Method method) throws Exception {
    List<Argument> arguments = new ArrayList<>();
    for (Class<?> parameter : method.getParameterTypes()) arguments.add(argument(parameter));
    String name = type.getSimpleName();
    if (name.endsWith("Array") && !arguments.isEmpty()) arguments.set(0, Argument.of(random.nextInt(8) == 0 ? 5 * random.nextInt(2) - 2 : random.nextInt(2)));
    if (name.endsWith("Updater")) arguments.set(0, new Argument(account, "@record"));
    if (method.getName().equals("await")) {
      if (arguments.isEmpty() && ((CountDownLatch) subject).getCount() > 0) return;
      if (!arguments.isEmpty()) arguments.set(0, Argument.of(-(long) random.nextInt(2)));
    }
    Object result = record(method.getName(), arguments, method.getReturnType() != void.class, values -> method.invoke(subject, values));
    if (result instanceof Number) lastResult = result;
  }

  static void drive(Class<?> type, Object subject) throws Exception {
    List<Method> methods = Arrays.stream(type.getMethods())
        .filter(method -> method.getDeclaringClass() == type && !Modifier.isStatic(method.getModifiers()))
        // Its text holds an identity hash.
        .filter(method -> !(type == CountDownLatch.class && method.getName().equals("toString")))
        .sorted(Comparator.comparing(Method::toString)).collect(Collectors.toList());
    for (int round = 0; round < ROUNDS; round++) {
      Collections.shuffle(methods, random);
      for (Method method : methods) call(type, subject, method);
    }
  }

  static Object create(Class<?> type, Object... values) throws Exception {
    List<Argument> arguments = Arrays.stream(values).map(value -> value instanceof Argument ? (Argument) value : Argument.of(value)).toList();
    Constructor<?> constructor = Arrays.stream(type.getConstructors())
        .filter(candidate -> candidate.getParameterCount() == values.length)
        .filter(candidate -> values.length != 1 || candidate.getParameterTypes()[0].isArray() == values[0].getClass().isArray())
        .findFirst().orElseThrow();
    return record("new " + type.getSimpleName(), arguments, false, constructor::newInstance);
  }

  static void session(Class<?> type, Object... values) throws Exception {
    Object subject = create(type, values);
    if (subject != null) drive(type, subject);
  }

  static void updaterSession(Class<?> type, Object updater, String field) throws Exception {
    account = new Account();
    lines.add("new " + type.getSimpleName() + " '" + field + " > void");
    drive(type, updater);
  }

  static void conversions(Object number) throws Exception {
    for (String name : List.of("byteValue", "shortValue", "intValue", "longValue", "floatValue", "doubleValue", "toString")) {
      call(number.getClass(), number, number.getClass().getMethod(name));
    }
  }

  public static void main(String[] args) throws Exception {
    for (Class<?> type : List.of(AtomicInteger.class, AtomicLong.class, AtomicBoolean.class, AtomicReference.class, LongAdder.class, DoubleAdder.class)) session(type);
    session(AtomicInteger.class, Integer.MAX_VALUE);
    session(AtomicLong.class, Long.MIN_VALUE);
    session(AtomicBoolean.class, true);
    session(AtomicReference.class, "a");
    for (Class<?> type : List.of(AtomicIntegerArray.class, AtomicLongArray.class, AtomicReferenceArray.class, CountDownLatch.class)) {
      session(type, 2);
      session(type, -1);
    }
    session(AtomicIntegerArray.class, (Object) new int[] {Integer.MIN_VALUE, 1, 2});
    session(AtomicLongArray.class, (Object) new long[] {Long.MAX_VALUE, 1, 2});
    session(AtomicReferenceArray.class, (Object) new Object[] {"a", null, "b"});
    for (int repeat = 0; repeat < 4; repeat++) {
      session(AtomicStampedReference.class, "a", 0);
      session(AtomicMarkableReference.class, "a", false);
    }
    session(LongAccumulator.class, new Argument((LongBinaryOperator) Math::max, "'max"), Long.MIN_VALUE);
    session(LongAccumulator.class, new Argument((LongBinaryOperator) Long::sum, "'sum"), 5L);
    session(LongAccumulator.class, argument(LongBinaryOperator.class), 0L);
    session(DoubleAccumulator.class, new Argument((DoubleBinaryOperator) Math::min, "'min"), Double.POSITIVE_INFINITY);
    session(DoubleAccumulator.class, new Argument((DoubleBinaryOperator) (x, y) -> x * y, "@times"), 1.0);
    updaterSession(AtomicIntegerFieldUpdater.class, AtomicIntegerFieldUpdater.newUpdater(Account.class, "count"), "count");
    updaterSession(AtomicLongFieldUpdater.class, AtomicLongFieldUpdater.newUpdater(Account.class, "total"), "total");
    updaterSession(AtomicReferenceFieldUpdater.class, AtomicReferenceFieldUpdater.newUpdater(Account.class, String.class, "owner"), "owner");
    for (int value : INTS) conversions(create(AtomicInteger.class, value));
    for (long value : LONGS) conversions(create(AtomicLong.class, value));
    for (double value : DOUBLES) conversions(create(DoubleAccumulator.class, new Argument((DoubleBinaryOperator) Math::max, "'max"), value));
    Files.write(Path.of(args[0]), lines);
  }
}
