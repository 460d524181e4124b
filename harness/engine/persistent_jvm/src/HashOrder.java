package grade_jvm;

import java.util.List;

/**
 * Notices when the order of one hash table could differ from that of a cold start.
 *
 * <p>Enums and plain objects have identity hash codes, which depend on all that the JVM has done
 * before. A table with such keys is safe for lookups, and a table without them is safe to iterate.
 */
public final class HashOrder {
    private boolean hasIdentityKey;
    private boolean isIterated;

    HashOrder() {}

    /** Replaces {@code getClass}, so that the program sees the class of table that it asked for. */
    public static Class<?> classOf(Object value) {
        // A JVM words the NullPointerException after the code that it occurs in.
        if (value == null || FixedSet.isOne(value) || FixedMap.isOne(value)) {
            throw Run.abandon(Run.IN_DOUBT);
        }
        Class<?> actual = value.getClass();
        return actual == CheckedMap.class || actual == CheckedSet.class ? actual.getSuperclass() : actual;
    }

    void noteKey(Object key) {
        hasIdentityKey = hasIdentityKey || !hasFixedHash(key);
        check();
    }

    /** A view such as {@code keySet} counts from when it is made, since it also shows later keys. */
    void noteIteration() {
        isIterated = true;
        check();
    }

    private void check() {
        if (hasIdentityKey && isIterated) {
            throw Run.abandon(Run.HASH_ORDER);
        }
    }

    private static boolean hasFixedHash(Object key) {
        if (key == null || key instanceof String || key instanceof Character || key instanceof Boolean) {
            return true;
        }
        // The program's own classes may compute a hash code from anything.
        if (key.getClass().getClassLoader() != null) {
            return false;
        }
        if (key instanceof List) {
            return ((List<?>) key).stream().allMatch(HashOrder::hasFixedHash);
        }
        return key instanceof Number && key instanceof Comparable;
    }
}
