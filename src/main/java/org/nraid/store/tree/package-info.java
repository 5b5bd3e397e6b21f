/**
 * One disk's checksum tree. {@link org.nraid.store.tree.Pages} loads and caches its pages, a {@link
 * org.nraid.store.tree.Tree} reads a committed state, and a {@link org.nraid.store.tree.TreeEdit}
 * makes the next.
 */
package org.nraid.store.tree;
