/**
 * A {@code Session} reads the kernel's requests, passes those on the volume through a {@code
 * VolumeQueue}, and hands each to {@code Libfuse}, which enters Java at {@code Callbacks}.
 */
package org.nraid.fuse.kernel;
