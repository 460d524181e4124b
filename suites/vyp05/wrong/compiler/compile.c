/* A right compiler, in which suite.toml plants its slips. It makes one pass. An expression leaves
 * its value in register 0, and operands wait on the stack. Memory holds the global variables,
 * then the frames. */
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_WORD = 256, MAX_SYMBOLS = 512, MAX_LINES = 20000 };
/* A value's type is the letter that ends its instructions. */
typedef enum { INT = 'I', FLOAT = 'F', VOID = 'V' } Type;
typedef enum { OR, AND, NOT, EQUALITY, ORDER, SUM, PRODUCT, PREFIX } Level;

typedef struct {
    char name[MAX_WORD];
    Type type;
    int place; /* a variable's offset, or a function's first instruction */
    int length, is_ref, is_global;
    int parameter_count; /* a function's parameters follow it in `symbols` */
    int is_function, is_visible;
} Symbol;

static const struct {
    Level level;
    const char *sign, *opcode;
} OPERATORS[] = {{EQUALITY, "=", "EQ"}, {EQUALITY, "<>", "NE"}, {ORDER, "<", "LT"},    {ORDER, "=<", "LE"},
                 {ORDER, ">", "GT"},    {ORDER, ">=", "GE"},    {SUM, "+", "ADD"},     {SUM, "-", "SUB"},
                 {PRODUCT, "*", "MUL"}, {PRODUCT, "/", "DIV"},  {PRODUCT, "%", "MOD"}, {PREFIX, NULL, NULL}};

static char source[1 << 20], *rest = source, token[MAX_WORD], code[MAX_LINES][MAX_WORD + 16];
static Symbol symbols[MAX_SYMBOLS], *function;
static int symbol_count, line_count, frame_size, globals_size;

static void require(int holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "error at '%s': expected %s\n", token, what);
    exit(1);
}

static int is_among(const char *word, const char *list) {
    char spaced[MAX_WORD + 2];
    sprintf(spaced, " %s ", word);
    return strstr(list, spaced) != NULL;
}

static void advance(void) {
    char *start = rest += strspn(rest, " \t\r\n");
    if (isalpha(*rest)) {
        while (isalnum(*rest) || *rest == '_') rest++;
    } else if (isdigit(*rest)) {
        while (isdigit(*rest)) rest++;
        if (*rest == '.') strtod(start, &rest);
    } else if (*rest) {
        sprintf(token, "%.2s", rest);
        rest += is_among(token, " := <> =< >= #i #f ") ? 2 : 1;
    }
    require(rest - start < MAX_WORD, "a shorter word");
    sprintf(token, "%.*s", (int)(rest - start), start);
}

static int accept(const char *word) { return strcmp(token, word) == 0 && (advance(), 1); }

static void expect(const char *word) { require(accept(word), word); }

static int emit(const char *format, ...) {
    va_list arguments;
    require(line_count < MAX_LINES, "a shorter program");
    va_start(arguments, format);
    vsprintf(code[line_count], format, arguments);
    va_end(arguments);
    return line_count++;
}

/* Gives an earlier jump the next instruction as its target. */
static void land(int jump) { sprintf(strchr(code[jump], '\0'), " %d", line_count); }

static int size_of(Type type) { return type == FLOAT ? 8 : 4; }

static Symbol *find(const char *name, int is_function) {
    for (Symbol *symbol = symbols + symbol_count; symbol-- > symbols;)
        if (symbol->is_visible && symbol->is_function == is_function && !strcmp(symbol->name, name)) return symbol;
    return NULL;
}

static Symbol *declare(int is_function) {
    Symbol *symbol = &symbols[symbol_count], *earlier = find(token, is_function);
    int is_keyword = is_among(token, " int float void ref var if else fi while do done ret and or not ");
    require(isalpha(*token) && !is_keyword && symbol_count < MAX_SYMBOLS, "a name");
    require(!earlier || (earlier->is_global && function), "a new name");
    *symbol = (Symbol){.is_function = is_function, .is_visible = 1, .is_global = !is_function && !function};
    strcpy(symbol->name, token);
    symbol_count++;
    advance();
    return symbol;
}

static void allot(Symbol *variable, Type type) {
    int *size = variable->is_global ? &globals_size : &frame_size;
    variable->type = type;
    variable->place = *size;
    *size += size_of(variable->is_ref ? INT : type) * (variable->length ? variable->length : 1);
}

static Type value_type(void) { return accept("float") ? FLOAT : (expect("int"), INT); }

static void declarations(void) {
    do {
        Symbol *first = symbols + symbol_count;
        do {
            Symbol *variable = declare(0);
            if (!accept("[")) continue;
            require((variable->length = atoi(token)) > 0, "a length");
            advance();
            expect("]");
        } while (accept(","));
        expect(":");
        for (Type type = value_type(); first < symbols + symbol_count; first++) allot(first, type);
    } while (accept(","));
}

static Type expression(Level level);

static void convert(Type from, Type to) {
    require(from == to || (from == INT && to == FLOAT), "another type");
    if (from != to) emit("I2F 0 0");
}

/* Leaves the address of a variable or an element in register 0. */
static Type address(void) {
    Symbol *variable = find(token, 0);
    require(variable != NULL, "a variable");
    advance();
    if (variable->length && accept("[")) {
        convert(expression(OR), INT);
        expect("]");
    } else {
        emit("LDCI 0 0");
    }
    emit("LDCI %d 1", size_of(variable->type));
    emit("MULI 0 1 0");
    emit(variable->is_ref ? "LDBI #%d 1" : "LDCI %d 1", variable->place);
    emit("ADDI 0 1 0");
    if (!variable->is_global && !variable->is_ref) emit("ADDI 0 BP 0");
    return variable->type;
}

static void shift_frame(int bytes) {
    emit("LDCI %d 1", bytes);
    emit("ADDI BP 1 BP");
}

static Type call_defined(const Symbol *callee) {
    const Symbol *first = callee + 1, *end = first + callee->parameter_count, *parameter;
    for (parameter = first; parameter < end; parameter++) {
        if (parameter > first) expect(",");
        if (parameter->is_ref) require(address() == parameter->type, "a variable of the parameter's type");
        else convert(expression(OR), parameter->type);
        emit("PUSH%c 0", parameter->is_ref ? INT : parameter->type);
    }
    shift_frame(frame_size);
    while (parameter-- > first) {
        Type passed = parameter->is_ref ? INT : parameter->type;
        emit("POP%c 0", passed);
        emit("STB%c 0 #%d", passed, parameter->place);
    }
    emit("CALL %d", callee->place);
    shift_frame(-frame_size);
    return callee->type;
}

static int is_at_call(void) { return isalpha(*token) && rest[strspn(rest, " \t\r\n")] == '('; }

static Type call(void) {
    const Symbol *callee = find(token, 1);
    int reads = is_among(token, " readint readfloat "), prints = is_among(token, " printint printfloat ");
    Type type = strstr(token, "float") ? FLOAT : INT;
    const char *type_name = type == FLOAT ? "FLOAT" : "INT";
    require(callee || reads || prints, "a function");
    advance();
    expect("(");
    if (callee) {
        type = call_defined(callee);
    } else if (reads) {
        emit("READ%s 0", type_name);
    } else {
        convert(expression(OR), type);
        emit("PRINT%s 0", type_name);
        type = VOID;
    }
    expect(")");
    return type;
}

static Type operand(void) {
    Type type = INT;
    if (accept("-")) {
        type = operand();
        emit("LDC%c -1 1", type);
        emit("MUL%c 0 1 0", type);
    } else if (accept("@")) {
        address();
    } else if (is_among(token, " #i #f ")) {
        type = toupper(token[1]);
        advance();
        convert(operand(), INT);
        emit("LDD%c 0 0", type);
    } else if (accept("(")) {
        type = expression(OR);
        expect(")");
    } else if (isdigit(*token)) {
        type = strchr(token, '.') ? FLOAT : INT;
        emit("LDC%c %.17g 0", type, atof(token));
        advance();
    } else if (is_at_call()) {
        require((type = call()) != VOID, "a function with a value");
    } else {
        emit("LDD%c 0 0", type = address());
    }
    return type;
}

static Type negation(Type type) {
    emit("ISZ%c 0 0", type);
    return INT;
}

static Type connective(Level level) {
    Type type = expression(level + 1);
    while (accept(level == OR ? "or" : "and")) {
        negation(negation(type));
        int shortcut = emit(level == OR ? "JTI 0" : "JFI 0");
        type = negation(negation(expression(level + 1)));
        land(shortcut);
    }
    return type;
}

static const char *accept_operator(Level level) {
    for (int i = 0; OPERATORS[i].sign; i++)
        if (OPERATORS[i].level == level && accept(OPERATORS[i].sign)) return OPERATORS[i].opcode;
    return NULL;
}

static Type expression(Level level) {
    if (level == PREFIX) return operand();
    if (level < NOT) return connective(level);
    if (level == NOT && accept("not")) return negation(expression(NOT));
    Type left = expression(level + 1);
    for (const char *opcode; (opcode = accept_operator(level));) {
        emit("PUSH%c 0", left);
        Type right = expression(level + 1), common = left == FLOAT ? FLOAT : right;
        int is_modulo = !strcmp(opcode, "MOD");
        require(!is_modulo || common == INT, "ints");
        convert(right, common);
        emit("POP%c 1", left);
        if (left != common) emit("I2F 1 1");
        emit(is_modulo ? "%s 1 0 0" : "%s%c 1 0 0", opcode, common);
        left = level < SUM ? INT : common;
    }
    return left;
}

/* Gives the jump that is taken when it is false. */
static int test(void) {
    expect("(");
    int jump = emit("JF%c 0", expression(OR));
    expect(")");
    return jump;
}

static void block(void);

static void branch(void) {
    int to_else = test();
    block();
    int to_end = emit("JMP");
    land(to_else);
    if (accept("else")) block();
    expect("fi");
    land(to_end);
}

static void loop(void) {
    int top = line_count, to_end = test();
    expect("do");
    block();
    expect("done");
    emit("JMP %d", top);
    land(to_end);
}

static void simple_statement(void) {
    if (accept("var")) {
        declarations();
    } else if (accept("ret")) {
        convert(expression(OR), function->type);
        emit("RET");
    } else if (is_at_call()) {
        call();
    } else {
        Type type = address();
        emit("PUSHI 0");
        expect(":=");
        convert(expression(OR), type);
        emit("POPI 1");
        emit("STD%c 0 1", type);
    }
    expect(";");
}

static void block(void) {
    for (expect("{"); !accept("}");) {
        if (accept("if")) branch();
        else if (accept("while")) loop();
        else simple_statement();
    }
}

static void definition(void) {
    Type type = accept("void") ? VOID : value_type();
    function = declare(1);
    function->type = type;
    function->place = line_count;
    frame_size = 0;
    if (accept("(")) {
        do {
            type = value_type();
            int is_ref = accept("ref");
            Symbol *parameter = declare(0);
            parameter->is_ref = is_ref;
            allot(parameter, type);
            function->parameter_count++;
        } while (accept(";"));
        expect(")");
    }
    block();
    emit("RET");
    while (++function < symbols + symbol_count) function->is_visible = 0;
    function = NULL;
}

static void program(void) {
    const Symbol *entry;
    int start = emit("JMP");
    for (advance(); !(entry = find("main", 1));) {
        if (is_among(token, " int float void ")) definition();
        else declarations(), expect(";");
    }
    require(entry->type == VOID && !entry->parameter_count, "a main without a value or parameters");
    if (*token) fputs("warning: text after main\n", stderr);
    land(start);
    emit("LDCI %d BP", globals_size);
    emit("CALL %d", entry->place);
}

int main(int argc, char **argv) {
    char path[FILENAME_MAX];
    FILE *file = argc == 2 && strlen(argv[1]) + sizeof ".out" <= sizeof path ? fopen(argv[1], "r") : NULL;
    require(file && fread(source, 1, sizeof source, file) < sizeof source, "a source file");
    program();
    char *suffix = strrchr(strcpy(path, argv[1]), '.');
    if (suffix && !strchr(suffix, '/')) *suffix = '\0';
    require((file = fopen(strcat(path, ".out"), "w")) != NULL, "a file that can be written");
    for (int i = 0; i < line_count; i++) fprintf(file, "%s\n", code[i]);
    return fclose(file) != 0;
}
