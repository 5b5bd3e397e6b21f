/*
 * Shows the files of a folder as disks that fail on demand.
 *
 * Usage: faulty IMAGES FAULTS MOUNTPOINT
 *
 * The image NAME has a fault for as long as its file is in the folder FAULTS:
 *
 *   NAME.bad         A byte for each 4 KiB sector. If it is not 0, reading the sector fails, until
 *                    the sector is written whole.
 *   NAME.flaky       Each read fails, and takes one byte off this file, until it is empty.
 *   NAME.unwritable  Writes and flushes fail.
 *   NAME.slow        Each request takes as many milliseconds as this file has bytes.
 *   NAME.hang        No request is answered. They go on when the file is removed.
 *
 * Nothing is cached, so O_DIRECT makes no difference. A full host's ENOSPC is passed on.
 */
#define _GNU_SOURCE
#define FUSE_USE_VERSION 31

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fuse.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SECTOR_BYTES = 4096, MICROS_PER_MILLI = 1000, HANG_POLL_MICROS = 20000 };

static int images;
static int faults;

static long or_errno(long result) { return result < 0 ? -errno : result; }

static const char *name_of(const char *path) { return path[1] ? path + 1 : "."; }

static int open_fault(const char *path, const char *kind) {
  char name[PATH_MAX];
  snprintf(name, sizeof name, "%s.%s", name_of(path), kind);
  return openat(faults, name, O_RDWR);
}

/* The size of a fault's file, or -1 if the image does not have that fault. */
static off_t fault_size(const char *path, const char *kind) {
  int fault = open_fault(path, kind);
  if (fault < 0) return -1;
  off_t size = lseek(fault, 0, SEEK_END);
  close(fault);
  return size;
}

static bool has_fault(const char *path, const char *kind) { return fault_size(path, kind) >= 0; }

static void delay(const char *path) {
  off_t millis = fault_size(path, "slow");
  if (millis > 0) usleep(millis * MICROS_PER_MILLI);
  while (has_fault(path, "hang")) usleep(HANG_POLL_MICROS);
}

static bool takes_passing_error(const char *path) {
  int fault = open_fault(path, "flaky");
  if (fault < 0) return false;
  off_t left = lseek(fault, 0, SEEK_END);
  bool fails = left > 0 && ftruncate(fault, left - 1) == 0;
  close(fault);
  return fails;
}

static bool is_bad(int map, off_t sector) {
  char mark;
  return pread(map, &mark, 1, sector) == 1 && mark;
}

static bool touches_bad_sector(const char *path, off_t start, off_t end) {
  int map = open_fault(path, "bad");
  if (map < 0) return false;
  bool found = false;
  for (off_t sector = start / SECTOR_BYTES; !found && sector * SECTOR_BYTES < end; sector++) {
    found = is_bad(map, sector);
  }
  close(map);
  return found;
}

static void cure_sectors(const char *path, off_t start, off_t end) {
  int map = open_fault(path, "bad");
  if (map < 0) return;
  off_t first = (start + SECTOR_BYTES - 1) / SECTOR_BYTES;
  for (off_t sector = first; sector < end / SECTOR_BYTES; sector++) {
    if (is_bad(map, sector) && pwrite(map, "", 1, sector) != 1) perror("faulty: cure");
  }
  close(map);
}

static int on_getattr(const char *path, struct stat *into, struct fuse_file_info *file) {
  return or_errno(file ? fstat(file->fh, into) : fstatat(images, name_of(path), into, 0));
}

static int on_readdir(const char *path, void *list, fuse_fill_dir_t add, off_t offset,
                      struct fuse_file_info *file, enum fuse_readdir_flags flags) {
  DIR *folder = fdopendir(openat(images, name_of(path), O_RDONLY | O_DIRECTORY));
  if (!folder) return -errno;
  for (struct dirent *entry; (entry = readdir(folder));) add(list, entry->d_name, NULL, 0, 0);
  return or_errno(closedir(folder));
}

static int on_create(const char *path, mode_t mode, struct fuse_file_info *file) {
  int image = openat(images, name_of(path), file->flags & (O_ACCMODE | O_CREAT | O_EXCL), mode);
  file->fh = image;
  return image < 0 ? -errno : 0;
}

static int on_open(const char *path, struct fuse_file_info *file) {
  return on_create(path, 0, file);
}

static int on_release(const char *path, struct fuse_file_info *file) {
  return or_errno(close(file->fh));
}

static int on_unlink(const char *path) { return or_errno(unlinkat(images, name_of(path), 0)); }

static int on_truncate(const char *path, off_t size, struct fuse_file_info *file) {
  return file ? or_errno(ftruncate(file->fh, size)) : -EOPNOTSUPP;
}

static int on_read(const char *path, char *into, size_t count, off_t offset,
                   struct fuse_file_info *file) {
  delay(path);
  if (takes_passing_error(path) || touches_bad_sector(path, offset, offset + count)) return -EIO;
  return or_errno(pread(file->fh, into, count, offset));
}

static int on_write(const char *path, const char *from, size_t count, off_t offset,
                    struct fuse_file_info *file) {
  delay(path);
  if (has_fault(path, "unwritable")) return -EIO;
  int written = or_errno(pwrite(file->fh, from, count, offset));
  if (written > 0) cure_sectors(path, offset, offset + written);
  return written;
}

static int on_fsync(const char *path, int data_only, struct fuse_file_info *file) {
  delay(path);
  return has_fault(path, "unwritable") ? -EIO : or_errno(fdatasync(file->fh));
}

static int on_fallocate(const char *path, int mode, off_t offset, off_t length,
                        struct fuse_file_info *file) {
  delay(path);
  return has_fault(path, "unwritable") ? -EIO : or_errno(fallocate(file->fh, mode, offset, length));
}

static void *on_init(struct fuse_conn_info *connection, struct fuse_config *config) {
  config->direct_io = 1;
  config->use_ino = 1;
  config->entry_timeout = config->attr_timeout = config->negative_timeout = 0;
  return NULL;
}

/* Without lseek an image shows no holes, as a real disk has none. */
static const struct fuse_operations OPERATIONS = {
    .init = on_init,
    .getattr = on_getattr,
    .readdir = on_readdir,
    .create = on_create,
    .open = on_open,
    .release = on_release,
    .unlink = on_unlink,
    .truncate = on_truncate,
    .read = on_read,
    .write = on_write,
    .fsync = on_fsync,
    .fallocate = on_fallocate,
};

int main(int count, char **words) {
  if (count != 4 || (images = open(words[1], O_DIRECTORY)) < 0 ||
      (faults = open(words[2], O_DIRECTORY)) < 0) {
    fputs("usage: faulty IMAGES FAULTS MOUNTPOINT\n", stderr);
    return 2;
  }
  /* From 3.12 on, libfuse stops at ten threads, and one image that hangs could take them all. */
  char *arguments[] = {words[0], "-f", words[3], "-omax_threads=200,max_idle_threads=20", NULL};
  return fuse_main(fuse_version() >= 312 ? 4 : 3, arguments, &OPERATIONS, NULL);
}
