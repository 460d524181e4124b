package grade_jvm;

import java.util.Arrays;
import java.util.Map;
import java.util.stream.Stream;

/** Replaces the static methods of {@code Map}, as {@link SetFactory} does those of {@code Set}. */
public interface MapFactory {
    static Map<?, ?> of(Object k1, Object v1, Object k2, Object v2) {
        return FixedMap.of(k1, v1, k2, v2);
    }

    static Map<?, ?> of(Object k1, Object v1, Object k2, Object v2, Object k3, Object v3) {
        return FixedMap.of(k1, v1, k2, v2, k3, v3);
    }

    static Map<?, ?> of(Object k1, Object v1, Object k2, Object v2, Object k3, Object v3, Object k4, Object v4) {
        return FixedMap.of(k1, v1, k2, v2, k3, v3, k4, v4);
    }

    static Map<?, ?> of(
            Object k1, Object v1, Object k2, Object v2, Object k3, Object v3, Object k4, Object v4, Object k5,
            Object v5) {
        return FixedMap.of(k1, v1, k2, v2, k3, v3, k4, v4, k5, v5);
    }

    static Map<?, ?> of(
            Object k1, Object v1, Object k2, Object v2, Object k3, Object v3, Object k4, Object v4, Object k5,
            Object v5, Object k6, Object v6) {
        return FixedMap.of(k1, v1, k2, v2, k3, v3, k4, v4, k5, v5, k6, v6);
    }

    static Map<?, ?> of(
            Object k1, Object v1, Object k2, Object v2, Object k3, Object v3, Object k4, Object v4, Object k5,
            Object v5, Object k6, Object v6, Object k7, Object v7) {
        return FixedMap.of(k1, v1, k2, v2, k3, v3, k4, v4, k5, v5, k6, v6, k7, v7);
    }

    static Map<?, ?> of(
            Object k1, Object v1, Object k2, Object v2, Object k3, Object v3, Object k4, Object v4, Object k5,
            Object v5, Object k6, Object v6, Object k7, Object v7, Object k8, Object v8) {
        return FixedMap.of(k1, v1, k2, v2, k3, v3, k4, v4, k5, v5, k6, v6, k7, v7, k8, v8);
    }

    static Map<?, ?> of(
            Object k1, Object v1, Object k2, Object v2, Object k3, Object v3, Object k4, Object v4, Object k5,
            Object v5, Object k6, Object v6, Object k7, Object v7, Object k8, Object v8, Object k9, Object v9) {
        return FixedMap.of(k1, v1, k2, v2, k3, v3, k4, v4, k5, v5, k6, v6, k7, v7, k8, v8, k9, v9);
    }

    static Map<?, ?> of(
            Object k1, Object v1, Object k2, Object v2, Object k3, Object v3, Object k4, Object v4, Object k5,
            Object v5, Object k6, Object v6, Object k7, Object v7, Object k8, Object v8, Object k9, Object v9,
            Object k10, Object v10) {
        return FixedMap.of(k1, v1, k2, v2, k3, v3, k4, v4, k5, v5, k6, v6, k7, v7, k8, v8, k9, v9, k10, v10);
    }

    static Map<?, ?> ofEntries(Map.Entry<?, ?>[] entries) {
        return FixedMap.of(Arrays.stream(entries)
                .flatMap(entry -> Stream.of(entry.getKey(), entry.getValue()))
                .toArray());
    }

    static Map<?, ?> copyOf(Map<?, ?> other) {
        return ofEntries(other.entrySet().toArray(new Map.Entry<?, ?>[0]));
    }
}
