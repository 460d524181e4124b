package grade_jvm;

import java.util.Collection;
import java.util.HashSet;
import java.util.Iterator;
import java.util.Spliterator;

/** Replaces each {@code HashSet} that the program makes, and tells {@link HashOrder} how it is used. */
@SuppressWarnings("serial")
public class CheckedSet<E> extends HashSet<E> {
    private HashOrder order;

    public CheckedSet() {}

    public CheckedSet(int capacity) {
        super(capacity);
    }

    public CheckedSet(int capacity, float loadFactor) {
        super(capacity, loadFactor);
    }

    public CheckedSet(Collection<? extends E> other) {
        super(other);
    }

    @Override
    public boolean add(E key) {
        order().noteKey(key);
        return super.add(key);
    }

    @Override
    public Iterator<E> iterator() {
        order().noteIteration();
        return super.iterator();
    }

    @Override
    public Spliterator<E> spliterator() {
        order().noteIteration();
        return super.spliterator();
    }

    @Override
    public Object[] toArray() {
        order().noteIteration();
        return super.toArray();
    }

    @Override
    public <T> T[] toArray(T[] array) {
        order().noteIteration();
        return super.toArray(array);
    }

    /** The superclass's constructor may add keys before this class's fields are initialised. */
    private HashOrder order() {
        if (order == null) {
            order = new HashOrder();
        }
        return order;
    }
}
