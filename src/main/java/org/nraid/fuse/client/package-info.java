/**
 * A {@code Mount} from outside: found in the kernel's table, asked through its files, given an
 * {@code Attachment}, and ended by {@code Unmounter}. None of that loads native code.
 */
@NullMarked
package org.nraid.fuse.client;

import org.jspecify.annotations.NullMarked;
