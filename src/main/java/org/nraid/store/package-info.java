/**
 * The on-disk format of one disk, which docs/format.md describes byte by byte.
 *
 * <p>{@link org.nraid.store.format.Regions} says where things lie. The {@link
 * org.nraid.store.header.Header} holds the whole state of the array, and with it the root of each
 * disk's checksum tree and the length of its journal, so writing headers is what commits. A {@link
 * org.nraid.store.Store} is one disk's committed state. Its {@link org.nraid.store.BlockReader}
 * reads verified blocks, and a {@link org.nraid.store.Change} is its share of one commit.
 */
package org.nraid.store;
