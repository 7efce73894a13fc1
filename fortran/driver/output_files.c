/* Output that is written whole or not at all. Fortran's own can miss a full disk, and it cannot
 * rename a file or tell that two names are one file. Each function returns 0 or an errno. */

#define _XOPEN_SOURCE 700

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 40 };

/* The files that have been written under a scratch name, and await their own. */
static struct pending_file {
    struct pending_file *next;
    char *target;
    char scratch[];
} *pending;
static FILE *stream;

static int join(char *joined, const char *folder, const char *name)
{
    return snprintf(joined, PATH_MAX, "%s/%s", folder, name) < PATH_MAX ? 0 : ENAMETOOLONG;
}

/* The absolute name that writing to `path` would reach, though the file may not exist yet. */
static int resolve(const char *path, char *resolved)
{
    char name[PATH_MAX], copy[PATH_MAX], folder[PATH_MAX], link[PATH_MAX];

    if (strlen(path) >= PATH_MAX)
        return ENAMETOOLONG;
    strcpy(name, path);
    for (int hop = 0; hop < MOST_LINKS; hop++) {
        if (!realpath(dirname(strcpy(copy, name)), folder))
            return errno;
        if (join(resolved, folder, basename(strcpy(copy, name))))
            return ENAMETOOLONG;
        ssize_t length = readlink(resolved, link, PATH_MAX - 1);
        if (length < 0)
            return 0;
        link[length] = '\0';
        if (link[0] == '/')
            strcpy(name, link);
        else if (join(name, folder, link))
            return ENAMETOOLONG;
    }
    return ELOOP;
}

static int is_same_node(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static void remove_scratch_files(void)
{
    for (struct pending_file *file = pending; file; file = file->next)
        remove(file->scratch);
}

/* Note that `scratch` is to become `target`, or else to be removed when the program ends. */
static int add_pending(const char *scratch, const char *target)
{
    size_t scratch_size = strlen(scratch) + 1;
    struct pending_file *file = malloc(sizeof *file + scratch_size + strlen(target) + 1);

    if (!file) {
        remove(scratch);
        return ENOMEM;
    }
    if (!pending)
        atexit(remove_scratch_files);
    strcpy(file->scratch, scratch);
    file->target = strcpy(file->scratch + scratch_size, target);
    file->next = pending;
    pending = file;
    return 0;
}

/* Open a scratch file beside the target, with the permissions that the target has or would get. */
static int open_scratch(const char *path, const struct stat *old)
{
    char scratch[PATH_MAX], target[PATH_MAX], copy[PATH_MAX];
    int error = resolve(path, target);

    if (error || (error = join(scratch, dirname(strcpy(copy, target)), ".pyroche-XXXXXX")))
        return error;
    if (old && access(target, W_OK))
        return errno;
    int descriptor = mkstemp(scratch);
    if (descriptor < 0)
        return errno;
    if ((error = add_pending(scratch, target)))
        return error;
    mode_t mask = umask(0);
    umask(mask);
    fchmod(descriptor, old ? old->st_mode & 0777 : 0666 & ~mask);
    return (stream = fdopen(descriptor, "w")) ? 0 : errno;
}

/* 1 if the two names are, or would become, one regular file. */
int pyroche_is_same_file(const char *a, const char *b)
{
    struct stat first, second;
    char one[PATH_MAX], other[PATH_MAX];

    if (!stat(a, &first) && !stat(b, &second))
        return S_ISREG(first.st_mode) && is_same_node(&first, &second);
    return !resolve(a, one) && !resolve(b, other) && !strcmp(one, other);
}

/* An empty path is standard output. A device or a pipe is written in place. */
int pyroche_open_output(const char *path)
{
    struct stat old, standard;
    int exists = !stat(path, &old);

    signal(SIGXFSZ, SIG_IGN); /* a limit on a file's size is then an error like any other */
    stream = stdout;
    if (!*path || (exists && !fstat(STDOUT_FILENO, &standard) && is_same_node(&old, &standard)))
        return 0;
    if (exists && !S_ISREG(old.st_mode))
        return (stream = fopen(path, "w")) ? 0 : errno;
    return open_scratch(path, exists ? &old : NULL);
}

int pyroche_write_line(const char *line)
{
    return fprintf(stream, "%s\n", line) < 0 ? errno : 0;
}

int pyroche_close_output(void)
{
    if (fflush(stream))
        return errno;
    if (stream == stdout)
        return 0;
    if (fsync(fileno(stream)) && errno != EINVAL && errno != ENOTSUP) /* those mean a device */
        return errno;
    return fclose(stream) ? errno : 0;
}

/* Give every scratch file its own name. */
int pyroche_commit_outputs(void)
{
    while (pending) {
        struct pending_file *file = pending;

        if (rename(file->scratch, file->target))
            return errno;
        pending = file->next;
        free(file);
    }
    return 0;
}

void pyroche_describe_error(int error, char *text, int size)
{
    snprintf(text, size, "%s", strerror(error));
}
