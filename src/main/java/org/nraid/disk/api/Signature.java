package org.nraid.disk.api;

/**
 * The mark of another format on a disk: a file system, a partition table, LUKS and the like.
 *
 * @param type its name, as blkid prints it
 * @param offset where its magic bytes lie
 */
public record Signature(String type, long offset, int length) {}
