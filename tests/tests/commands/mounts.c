// Loaded into rqc with LD_PRELOAD, this makes the local disk behave as the variable MOUNT says.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static int is_mount(const char *kind) {
    const char *mount = getenv("MOUNT");
    return mount && strcmp(mount, kind) == 0;
}

// "nfs": an exclusive lock needs a file that is open for writing, and a shared one a file that is open for reading.
int flock(int file, int operation) {
    int mode = fcntl(file, F_GETFL) & O_ACCMODE;
    if (is_mount("nfs") && ((operation & LOCK_EX && mode == O_RDONLY) || (operation & LOCK_SH && mode == O_WRONLY))) {
        errno = EBADF;
        return -1;
    }
    return syscall(SYS_flock, file, operation);
}

// "failing": a folder with a catalog in it cannot be synced.
int fsync(int file) {
    if (is_mount("failing") && faccessat(file, "catalog", F_OK, 0) == 0) {
        errno = EIO;
        return -1;
    }
    return syscall(SYS_fsync, file);
}
