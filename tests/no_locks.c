/* Preloaded into a test's process, this makes every file system look like one that has no locks. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <unistd.h>

static int without_locks(int file, int command, void *argument) {
    if (command == F_GETLK || command == F_SETLK || command == F_SETLKW) {
        errno = ERROR;
        return -1;
    }
    return syscall(SYS_fcntl, file, command, argument);
}

#define REPLACE(name)                                    \
    int name(int file, int command, ...) {               \
        va_list rest;                                    \
        va_start(rest, command);                         \
        void *argument = va_arg(rest, void *);           \
        va_end(rest);                                    \
        return without_locks(file, command, argument);   \
    }

REPLACE(fcntl)
REPLACE(fcntl64)
