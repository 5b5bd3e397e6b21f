/**
 * A {@code Mount} from outside: found in the kernel's table, asked through its files, given an
 * {@code Attachment}, and ended by {@code Unmounter}. None of that loads native code.
 */
package org.nraid.fuse.client;
