package grade_jvm;

import java.util.Map;

/** Gives one run its own classes, and so its own static fields. */
final class Loader extends ClassLoader {
    private final Map<String, byte[]> classes;

    Loader(Map<String, byte[]> classes) {
        super(null);
        this.classes = classes;
    }

    /** A class that was checked as the program's own must not turn out to be one of the JDK's. */
    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        byte[] bytes = classes.get(name);
        if (bytes == null) {
            return Class.forName(name, false, name.startsWith("grade_jvm.") ? Run.class.getClassLoader() : null);
        }
        Class<?> loaded = findLoadedClass(name);
        return loaded != null ? loaded : defineClass(name, bytes, 0, bytes.length);
    }
}
