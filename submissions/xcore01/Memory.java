import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The static region, the stack of scopes and the heap. */
class Memory {
    private static class Variable {
        boolean isRef;
        /** The number of an int; the heap index of a ref, or null. */
        Integer value;
    }

    private final Map<String, Variable> statics = new HashMap<>();
    private final Deque<Map<String, Variable>> stack = new ArrayDeque<>();
    private final List<Integer> heap = new ArrayList<>();

    void inNewScope(List<Runnable> statements) {
        stack.push(new HashMap<>());
        statements.forEach(Runnable::run);
        stack.pop();
    }

    void declare(String name, boolean isRef) {
        Variable variable = new Variable();
        variable.isRef = isRef;
        variable.value = isRef ? null : Integer.valueOf(0);
        (stack.isEmpty() ? statics : stack.peek()).put(name, variable);
    }

    int load(String name) {
        Variable variable = find(name);
        return variable.isRef ? heap.get(cell(name)) : variable.value;
    }

    void store(String name, int value) {
        if (find(name).isRef) {
            heap.set(find(name).value, value);
        } else {
            find(name).value = value;
        }
    }

    void allocate(String name) {
        find(name).value = heap.size();
        heap.add(0);
    }

    void share(String target, String source) {
        find(target).value = find(source).value;
    }

    private int cell(String name) {
        if (find(name).value == null) {
            throw new CoreError(name + " is a null reference");
        }
        return find(name).value;
    }

    private Variable find(String name) {
        for (Map<String, Variable> scope : stack) {
            if (scope.containsKey(name)) {
                return scope.get(name);
            }
        }
        if (!statics.containsKey(name)) {
            throw new CoreError(name + " is not declared");
        }
        return statics.get(name);
    }
}
