package grade_jvm;

import java.util.AbstractSet;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.Iterator;
import java.util.Set;

/**
 * Replaces a set from {@code Set.of}, whose order depends on a salt that each JVM draws once. It
 * answers lookups, and leaves all else to a cold start.
 */
final class FixedSet extends AbstractSet<Object> {
    private static final Class<?> WRAPPER = Collections.unmodifiableSet(new HashSet<>()).getClass();

    private final Set<Object> elements;

    private FixedSet(Set<Object> elements) {
        this.elements = elements;
    }

    static Set<Object> of(Collection<?> given) {
        Set<Object> elements = new HashSet<>(given);
        if (elements.size() != given.size() || elements.contains(null)) {
            throw Run.abandon(Run.IN_DOUBT);
        }
        return Collections.unmodifiableSet(new FixedSet(elements));
    }

    /** Also true of the program's own unmodifiable sets, which have the same class. */
    static boolean isOne(Object value) {
        return value.getClass() == WRAPPER;
    }

    @Override
    public boolean contains(Object element) {
        if (element == null) {
            throw Run.abandon(Run.IN_DOUBT);
        }
        return elements.contains(element);
    }

    @Override
    public int size() {
        return elements.size();
    }

    @Override
    public Iterator<Object> iterator() {
        throw Run.abandon(Run.HASH_ORDER);
    }
}
