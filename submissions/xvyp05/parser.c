/* Project: VYP05 compiler
 * Login: xvyp05
 * Author: Sample Student
 */

/* One pass of recursive descent. An expression leaves its value in register 0, and operands wait
 * on the stack. Variables lie in memory from BP on, four bytes each. */
#include <stdlib.h>
#include <string.h>

#include "compiler.h"

#define MAX_NAMES 256
#define NOT_LEVEL 2
#define UNARY_LEVEL 7

struct symbol {
    char name[MAX_TOKEN];
    int entry, parameters, has_result; /* of a function */
};

struct table {
    struct symbol symbols[MAX_NAMES];
    int count;
};

static struct table functions, variables;
static struct symbol *current;

/* A connective's code is the jump that skips its right operand. */
static const struct {
    int level;
    const char *text, *code;
} operators[] = {
    {0, "or", "JTI 0 %d"},   {1, "and", "JFI 0 %d"},  {3, "=", "EQI 1 0 0"},  {3, "<>", "NEI 1 0 0"},
    {4, "<", "LTI 1 0 0"},   {4, "=<", "LEI 1 0 0"},  {4, ">", "GTI 1 0 0"},  {4, ">=", "GEI 1 0 0"},
    {5, "+", "ADDI 1 0 0"},  {5, "-", "SUBI 1 0 0"},  {6, "*", "MULI 1 0 0"}, {6, "/", "DIVI 1 0 0"},
    {6, "%", "MOD 1 0 0"},   {0, NULL, NULL}};

static void expression(int level);
static void block(void);

static int eat(const char *text) {
    if (strcmp(token, text) != 0) return 0;
    advance();
    return 1;
}

static void expect(const char *text) {
    if (!eat(text)) fail("syntax error, or a construct that this compiler lacks");
}

static void take_name(char *name) {
    if (kind != NAME) fail("a name is expected");
    strcpy(name, token);
    advance();
}

static struct symbol *find(struct table *table, const char *name) {
    int i;
    for (i = 0; i < table->count; i++)
        if (strcmp(table->symbols[i].name, name) == 0) return &table->symbols[i];
    return NULL;
}

static struct symbol *declare(struct table *table) {
    if (find(table, token)) fail("declared twice");
    if (table->count == MAX_NAMES) fail("too many names");
    take_name(table->symbols[table->count].name);
    return &table->symbols[table->count++];
}

static int offset_of(const char *name) {
    struct symbol *variable = find(&variables, name);
    if (!variable) fail("undeclared variable");
    return 4 * (int)(variable - variables.symbols);
}

static void move_frame(int bytes) {
    emit("LDCI %d 1", bytes);
    emit("ADDI BP 1 BP", 0);
}

/* Returns whether the function has a result. */
static int call(const char *name) {
    struct symbol *function = find(&functions, name);
    int count = 0;
    if (!function) fail("undefined function");
    if (!eat(")")) {
        do {
            expression(0);
            emit("PUSHI 0", 0);
            count++;
        } while (eat(","));
        expect(")");
    }
    if (count != function->parameters) fail("wrong number of arguments");
    move_frame(4 * variables.count);
    while (count-- > 0) {
        emit("POPI 0", 0);
        emit("STBI 0 #%d", 4 * count);
    }
    emit("CALL %d", function->entry);
    move_frame(-4 * variables.count);
    return function->has_result;
}

static void unary(void) {
    char name[MAX_TOKEN];
    if (eat("-")) {
        unary();
        emit("LDCI -1 1", 0);
        emit("MULI 1 0 0", 0);
    } else if (eat("(")) {
        expression(0);
        expect(")");
    } else if (kind == NUMBER) {
        emit("LDCI %d 0", atoi(token));
        advance();
    } else {
        take_name(name);
        if (!eat("(")) emit("LDBI #%d 0", offset_of(name));
        else if (!call(name)) fail("a procedure has no value");
    }
}

static const char *take_operator(int level) {
    int i;
    for (i = 0; operators[i].text; i++)
        if (operators[i].level == level && eat(operators[i].text)) return operators[i].code;
    return NULL;
}

static void expression(int level) {
    const char *code;
    if (level == UNARY_LEVEL) {
        unary();
    } else if (level == NOT_LEVEL && eat("not")) {
        expression(level);
        emit("ISZI 0 0", 0);
    } else {
        expression(level + 1);
        while ((code = take_operator(level)) != NULL) {
            int start = emit(level < NOT_LEVEL ? code : "PUSHI 0", 0);
            expression(level + 1);
            if (level < NOT_LEVEL) {
                land(start);
            } else {
                emit("POPI 1", 0);
                emit(code, 0);
            }
        }
    }
}

/* Returns the jump that is taken when it does not hold. */
static int condition(void) {
    expect("(");
    expression(0);
    expect(")");
    return emit("JFI 0 %d", 0);
}

static void simple_statement(void) {
    char name[MAX_TOKEN];
    if (eat("var")) {
        do {
            do declare(&variables);
            while (eat(","));
            expect(":");
            expect("int");
        } while (eat(","));
    } else if (eat("ret")) {
        if (!current->has_result) fail("a procedure returns no value");
        expression(0);
        emit("RET", 0);
    } else {
        take_name(name);
        if (eat("(")) {
            call(name);
        } else {
            expect(":=");
            expression(0);
            emit("STBI 0 #%d", offset_of(name));
        }
    }
    expect(";");
}

static void statement(void) {
    int start = here(), skip, end;
    if (eat("if")) {
        skip = condition();
        block();
        end = emit("JMP %d", 0);
        land(skip);
        if (eat("else")) block();
        land(end);
        expect("fi");
    } else if (eat("while")) {
        skip = condition();
        expect("do");
        block();
        emit("JMP %d", start);
        land(skip);
        expect("done");
    } else {
        simple_statement();
    }
}

static void block(void) {
    expect("{");
    while (!eat("}")) statement();
}

static void function(void) {
    int has_result = eat("int");
    if (!has_result) expect("void");
    current = declare(&functions);
    current->entry = here();
    current->has_result = has_result;
    variables.count = 0;
    if (eat("(")) {
        do {
            expect("int");
            declare(&variables);
        } while (eat(";"));
        expect(")");
    }
    current->parameters = variables.count;
    block();
    emit("RET", 0);
}

static void built_in(const char *name, int parameters, const char *code) {
    struct symbol *function = &functions.symbols[functions.count++];
    strcpy(function->name, name);
    function->parameters = parameters;
    function->has_result = !parameters;
    function->entry = emit("LDBI #0 0", 0);
    emit(code, 0);
    emit("RET", 0);
}

void parse_program(void) {
    int start = emit("JMP %d", 0);
    built_in("readint", 0, "READINT 0");
    built_in("printint", 1, "PRINTINT 0");
    do function();
    while (strcmp(current->name, "main") != 0);
    if (current->has_result || current->parameters) fail("main is void and has no parameters");
    if (kind != END) fputs("warning: the text after main is ignored\n", stderr);
    land(start);
    emit("LDCI 0 BP", 0);
    emit("CALL %d", current->entry);
}
