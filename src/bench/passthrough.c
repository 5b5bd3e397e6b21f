/*
 * The ceiling of the benchmark: a FUSE mount whose one file, "volume", goes straight to a backing
 * file. It does no other work, so no libfuse 2 file system can do much better.
 *
 * Usage: passthrough BACKING_FILE MOUNTPOINT
 */
#define FUSE_USE_VERSION 26

#include <errno.h>
#include <fcntl.h>
#include <fuse.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int backing;

static int or_errno(ssize_t result) { return result < 0 ? -errno : (int)result; }

static int get_attributes(const char *path, struct stat *attributes) {
  if (strcmp(path, "/volume") == 0) {
    return or_errno(fstat(backing, attributes));
  }
  if (strcmp(path, "/") == 0) {
    *attributes = (struct stat){.st_mode = S_IFDIR | 0755, .st_nlink = 2};
    return 0;
  }
  return -ENOENT;
}

static int read_volume(const char *path, char *bytes, size_t count, off_t offset,
                       struct fuse_file_info *file) {
  return or_errno(pread(backing, bytes, count, offset));
}

static int write_volume(const char *path, const char *bytes, size_t count, off_t offset,
                        struct fuse_file_info *file) {
  return or_errno(pwrite(backing, bytes, count, offset));
}

static int sync_volume(const char *path, int data_only, struct fuse_file_info *file) {
  return or_errno(fdatasync(backing));
}

int main(int argc, char **argv) {
  static const struct fuse_operations operations = {
      .getattr = get_attributes, .read = read_volume, .write = write_volume, .fsync = sync_volume};
  if (argc != 3) {
    fputs("usage: passthrough BACKING_FILE MOUNTPOINT\n", stderr);
    return 2;
  }
  backing = open(argv[1], O_RDWR | O_CLOEXEC);
  if (backing < 0) {
    perror(argv[1]);
    return 1;
  }
  /* Without -s, libfuse serves requests on as many threads as there are callers. */
  char *arguments[] = {argv[0], "-f", "-o", "big_writes,direct_io", argv[2]};
  return fuse_main(sizeof arguments / sizeof *arguments, arguments, &operations, NULL);
}
