package course;

public class Course {
    public static void begin() {}
}
