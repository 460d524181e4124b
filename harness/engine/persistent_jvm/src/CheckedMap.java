package grade_jvm;

import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;

/** Replaces each {@code HashMap} that the program makes, and tells {@link HashOrder} how it is used. */
@SuppressWarnings("serial")
public class CheckedMap<K, V> extends HashMap<K, V> {
    /** A clone shares this with its original, which only makes the check stricter for both. */
    private final HashOrder order = new HashOrder();

    public CheckedMap() {}

    public CheckedMap(int capacity) {
        super(capacity);
    }

    public CheckedMap(int capacity, float loadFactor) {
        super(capacity, loadFactor);
    }

    public CheckedMap(Map<? extends K, ? extends V> other) {
        super(other);
        super.keySet().forEach(order::noteKey);
    }

    @Override
    public V put(K key, V value) {
        order.noteKey(key);
        return super.put(key, value);
    }

    @Override
    public V putIfAbsent(K key, V value) {
        order.noteKey(key);
        return super.putIfAbsent(key, value);
    }

    @Override
    public void putAll(Map<? extends K, ? extends V> other) {
        super.putAll(other);
        other.keySet().forEach(order::noteKey);
    }

    @Override
    public V compute(K key, BiFunction<? super K, ? super V, ? extends V> function) {
        order.noteKey(key);
        return super.compute(key, function);
    }

    @Override
    public V computeIfAbsent(K key, Function<? super K, ? extends V> function) {
        order.noteKey(key);
        return super.computeIfAbsent(key, function);
    }

    @Override
    public V merge(K key, V value, BiFunction<? super V, ? super V, ? extends V> function) {
        order.noteKey(key);
        return super.merge(key, value, function);
    }

    @Override
    public Set<K> keySet() {
        order.noteIteration();
        return super.keySet();
    }

    @Override
    public Collection<V> values() {
        order.noteIteration();
        return super.values();
    }

    @Override
    public Set<Map.Entry<K, V>> entrySet() {
        order.noteIteration();
        return super.entrySet();
    }

    @Override
    public void forEach(BiConsumer<? super K, ? super V> action) {
        order.noteIteration();
        super.forEach(action);
    }

    @Override
    public void replaceAll(BiFunction<? super K, ? super V, ? extends V> function) {
        order.noteIteration();
        super.replaceAll(function);
    }
}
