package grade_jvm;

import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.Set;

/** Replaces the static methods of {@code Set}. A class file can name only an interface in their place. */
public interface SetFactory {
    static Set<?> of(Object a, Object b) {
        return FixedSet.of(Arrays.asList(a, b));
    }

    static Set<?> of(Object a, Object b, Object c) {
        return FixedSet.of(Arrays.asList(a, b, c));
    }

    static Set<?> of(Object a, Object b, Object c, Object d) {
        return FixedSet.of(Arrays.asList(a, b, c, d));
    }

    static Set<?> of(Object a, Object b, Object c, Object d, Object e) {
        return FixedSet.of(Arrays.asList(a, b, c, d, e));
    }

    static Set<?> of(Object a, Object b, Object c, Object d, Object e, Object f) {
        return FixedSet.of(Arrays.asList(a, b, c, d, e, f));
    }

    static Set<?> of(Object a, Object b, Object c, Object d, Object e, Object f, Object g) {
        return FixedSet.of(Arrays.asList(a, b, c, d, e, f, g));
    }

    static Set<?> of(Object a, Object b, Object c, Object d, Object e, Object f, Object g, Object h) {
        return FixedSet.of(Arrays.asList(a, b, c, d, e, f, g, h));
    }

    static Set<?> of(Object a, Object b, Object c, Object d, Object e, Object f, Object g, Object h, Object i) {
        return FixedSet.of(Arrays.asList(a, b, c, d, e, f, g, h, i));
    }

    static Set<?> of(
            Object a, Object b, Object c, Object d, Object e, Object f, Object g, Object h, Object i, Object j) {
        return FixedSet.of(Arrays.asList(a, b, c, d, e, f, g, h, i, j));
    }

    static Set<?> of(Object[] elements) {
        return FixedSet.of(Arrays.asList(elements));
    }

    static Set<?> copyOf(Collection<?> elements) {
        return FixedSet.of(new HashSet<>(elements));
    }
}
