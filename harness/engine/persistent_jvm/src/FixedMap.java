package grade_jvm;

import java.util.AbstractMap;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/** Replaces a map from {@code Map.of}, as {@link FixedSet} replaces a set. */
final class FixedMap extends AbstractMap<Object, Object> {
    private static final Class<?> WRAPPER = Collections.unmodifiableMap(new HashMap<>()).getClass();

    private final Map<Object, Object> entries = new HashMap<>();

    private FixedMap() {}

    static Map<Object, Object> of(Object... keysAndValues) {
        FixedMap map = new FixedMap();
        for (int index = 0; index < keysAndValues.length; index += 2) {
            if (map.entries.put(present(keysAndValues[index]), present(keysAndValues[index + 1])) != null) {
                throw Run.abandon(Run.IN_DOUBT);
            }
        }
        return Collections.unmodifiableMap(map);
    }

    /** Also true of the program's own unmodifiable maps, which have the same class. */
    static boolean isOne(Object value) {
        return value.getClass() == WRAPPER;
    }

    /** The real map throws an exception for a null, with a message of its own. */
    private static Object present(Object value) {
        if (value == null) {
            throw Run.abandon(Run.IN_DOUBT);
        }
        return value;
    }

    @Override
    public Object get(Object key) {
        return entries.get(present(key));
    }

    @Override
    public boolean containsKey(Object key) {
        return entries.containsKey(present(key));
    }

    @Override
    public boolean containsValue(Object value) {
        return entries.containsValue(present(value));
    }

    @Override
    public int size() {
        return entries.size();
    }

    @Override
    public Set<Map.Entry<Object, Object>> entrySet() {
        throw Run.abandon(Run.HASH_ORDER);
    }
}
