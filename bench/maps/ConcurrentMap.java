import java.util.*;
import java.util.concurrent.*;
import java.util.stream.*;

/** Times ConcurrentHashMap on the keys of keys.js. Prints the ns of the columns of rivals.js. */
public class ConcurrentMap {
  static final int CALLS = 1_000_000;
  static final int ROUNDS = 21;
  static volatile long sink;

  interface Loop {
    long run(ConcurrentHashMap<String, Integer> map, String[] keys, int start);
  }

  static double nanoseconds(int threads, int size, Loop loop) throws Exception {
    ConcurrentHashMap<String, Integer> map = new ConcurrentHashMap<>();
    String[] keys = new String[size];
    for (int i = 0; i < size; i++) {
      keys[i] = "key" + Integer.toUnsignedString((i + 1) * 0x9e3779b1, 36);
      map.put(keys[i], i);
    }
    String[] shuffled = IntStream.range(0, size).mapToObj(i -> keys[i * 7919 % size]).toArray(String[]::new);
    double[] rounds = new double[ROUNDS];
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    for (int round = 0; round < ROUNDS; round++) {
      CyclicBarrier gate = new CyclicBarrier(threads);
      List<Callable<Long>> tasks = new ArrayList<>();
      for (int side = 0; side < threads; side++) {
        int first = side * size / 2;
        tasks.add(() -> {
          gate.await();
          long start = System.nanoTime();
          sink = loop.run(map, shuffled, first);
          return System.nanoTime() - start;
        });
      }
      for (Future<Long> time : pool.invokeAll(tasks)) rounds[round] = Math.max(rounds[round], (double) time.get() / CALLS);
    }
    pool.shutdown();
    Arrays.sort(rounds);
    return rounds[ROUNDS / 2];
  }

  public static void main(String[] args) throws Exception {
    Loop add = (map, keys, start) -> {
      long sum = 0;
      for (int i = 0; i < CALLS; i++) sum += map.merge(keys[(start + i) % keys.length], 1, Integer::sum);
      return sum;
    };
    Loop get = (map, keys, start) -> {
      long sum = 0;
      for (int i = 0; i < CALLS; i++) sum += map.get(keys[i % keys.length]);
      return sum;
    };
    Loop insert = (unused, keys, start) -> {
      long sum = 0;
      for (int done = 0; done < CALLS; done += keys.length) {
        ConcurrentHashMap<String, Integer> map = new ConcurrentHashMap<>();
        for (int i = 0; i < keys.length; i++) map.put(keys[i], i);
        sum += map.size();
      }
      return sum;
    };
    List<Double> columns = new ArrayList<>();
    Loop[] loops = {add, get, insert, add};
    for (int task = 0; task < loops.length; task++) {
      for (int size : new int[] {1000, 100_000}) columns.add(nanoseconds(task == 3 ? 2 : 1, size, loops[task]));
    }
    System.out.println(columns);
  }
}
