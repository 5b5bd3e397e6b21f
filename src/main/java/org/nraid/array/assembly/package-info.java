/**
 * Creates an array, and assembles one from its disks.
 *
 * <p>{@code ImageScanner} finds and locks the images, {@code HeaderElection} picks the header to go
 * on from, and {@code SyncCheck} says which images are in step with it. {@link
 * org.nraid.array.assembly.Assembly} joins the three, and writes nothing.
 */
package org.nraid.array.assembly;
