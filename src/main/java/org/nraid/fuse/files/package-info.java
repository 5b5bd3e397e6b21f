/** The files of a mount. Each {@code Node} opens as an {@code OpenFile}. */
@NullMarked
package org.nraid.fuse.files;

import org.jspecify.annotations.NullMarked;
