/** The files of a mount. Each {@code Node} opens as an {@code OpenFile}. */
package org.nraid.fuse.files;
