#define _GNU_SOURCE
#include <assert.h>
#include <fcntl.h>
#include <limits.h>
#include <pwd.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

static void need(int holds, const char *what) {
    if (!holds) {
        perror(what);
        exit(2);
    }
}

static void write_and_echo(FILE *file) {
    char line[16];
    need(file != NULL, "open");
    fputs("kept\n", file);
    rewind(file);
    need(fgets(line, sizeof line, file) != NULL, "read");
    fputs(line, stdout);
    fclose(file);
}

static void temporary_file(const char *new_name) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/sampleXXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    write_and_echo(fdopen(mkstemp(path), "w+"));
    if (new_name)
        need(rename(path, new_name) == 0, "rename");
    unlink(new_name ? new_name : path);
}

static void talk_over_socket(void) {
    struct sockaddr_un address = {AF_UNIX, "own.socket"};
    int server = socket(AF_UNIX, SOCK_STREAM, 0), client = socket(AF_UNIX, SOCK_STREAM, 0);
    char text[8] = "";
    need(server >= 0 && client >= 0, "socket");
    need(bind(server, (struct sockaddr *)&address, sizeof address) == 0 && listen(server, 1) == 0, "listen");
    need(connect(client, (struct sockaddr *)&address, sizeof address) == 0, "connect");
    need(write(client, "heard", 5) == 5 && read(accept(server, NULL, NULL), text, 5) == 5, "talk");
    puts(text);
    unlink(address.sun_path);
}

static void share_memory(void) {
    char name[32];
    snprintf(name, sizeof name, "/sample-%d", getpid());
    int file = shm_open(name, O_CREAT | O_EXCL | O_RDWR, 0600);
    need(file >= 0 && shm_unlink(name) == 0 && ftruncate(file, 4096) == 0, "shm_open");
    char *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    need(page != MAP_FAILED, "mmap");
    if (fork() == 0) {
        strcpy(page, "shared");
        _exit(0);
    }
    wait(NULL);
    puts(page);
}

static void lead_process_group(void) {
    int status;
    if (fork() == 0)
        _exit(setpgid(0, 0) != 0 || getpgrp() != getpid());
    need(wait(&status) > 0 && status == 0, "setpgid");
    puts("leader");
}

#define ASKED(name) (strcmp(behaviour, name) == 0)

int main(void) {
    char behaviour[32];
    int sum = 0, number;
    need(scanf("%31s", behaviour) == 1, "scanf");
    while (scanf("%d", &number) == 1)
        sum += number;

    if (ASKED("sum")) {
        printf("%d\n", sum);
    } else if (ASKED("library")) {
        regex_t pattern;
        need(regcomp(&pattern, "^l[a-z]+y$", REG_EXTENDED) == 0, "regcomp");
        printf("%d\n", regexec(&pattern, behaviour, 0, NULL, 0));
        regfree(&pattern);
    } else if (ASKED("tempfile")) {
        temporary_file(NULL);
    } else if (ASKED("tmpfile")) {
        write_and_echo(tmpfile());
    } else if (ASKED("rename")) {
        temporary_file("renamed.txt");
    } else if (ASKED("child")) {
        need(system("/bin/echo child") == 0, "system");
    } else if (ASKED("user")) {
        need(getpwuid(getuid()) != NULL, "getpwuid");
        puts("named");
    } else if (ASKED("socket")) {
        talk_over_socket();
    } else if (ASKED("shared-memory")) {
        share_memory();
    } else if (ASKED("process-group")) {
        lead_process_group();
    } else if (ASKED("heap-overflow")) {
        volatile char *bytes = calloc(sum, 1);
        printf("%d\n", bytes[sum]);
        free((void *)bytes);
    } else if (ASKED("integer-overflow")) {
        printf("%d\n", INT_MAX - 1 + sum);
    } else if (ASKED("leak")) {
        for (int round = 0; round < sum; round++)
            puts(strdup(behaviour));
    } else if (ASKED("exit")) {
        return 7;
    } else {
        assert(!"a known behaviour");
    }
    return 0;
}
