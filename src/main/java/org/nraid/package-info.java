/**
 * The public API: {@link org.nraid.Volume} uses an array from a program, with no FUSE. Every other
 * package is internal, and may change in any release.
 */
@NullMarked
package org.nraid;

import org.jspecify.annotations.NullMarked;
