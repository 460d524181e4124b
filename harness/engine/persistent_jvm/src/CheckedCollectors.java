package grade_jvm;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import java.util.stream.Collector;
import java.util.stream.Collectors;

/** Replaces the methods of {@code Collectors} that make a {@code HashSet} or a {@code HashMap}. */
public final class CheckedCollectors {
    private CheckedCollectors() {}

    public static <T> Collector<T, ?, Set<T>> toSet() {
        return Collectors.toCollection(CheckedSet::new);
    }

    public static <T, K, U> Collector<T, ?, Map<K, U>> toMap(
            Function<? super T, ? extends K> key, Function<? super T, ? extends U> value) {
        Collector<T, ?, Map<K, U>> real = Collectors.toMap(key, value);
        return filling(real);
    }

    public static <T, K, U> Collector<T, ?, Map<K, U>> toMap(
            Function<? super T, ? extends K> key, Function<? super T, ? extends U> value, BinaryOperator<U> merge) {
        return Collectors.toMap(key, value, merge, CheckedMap::new);
    }

    public static <T, K> Collector<T, ?, Map<K, List<T>>> groupingBy(Function<? super T, ? extends K> key) {
        return groupingBy(key, Collectors.toList());
    }

    public static <T, K, A, D> Collector<T, ?, Map<K, D>> groupingBy(
            Function<? super T, ? extends K> key, Collector<? super T, A, D> group) {
        return Collectors.groupingBy(key, CheckedMap::new, group);
    }

    /** Keeps the JDK's own way of adding entries, which has its own order and its own messages. */
    @SuppressWarnings("unchecked")
    private static <T, K, U> Collector<T, ?, Map<K, U>> filling(Collector<T, ?, Map<K, U>> collector) {
        Collector<T, Map<K, U>, Map<K, U>> real = (Collector<T, Map<K, U>, Map<K, U>>) collector;
        return Collector.of(CheckedMap::new, real.accumulator(), real.combiner());
    }
}
