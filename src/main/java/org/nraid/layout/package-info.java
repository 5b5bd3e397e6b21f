/**
 * Where each chunk of the volume lies: pure arithmetic, in units of chunks and stripes.
 *
 * <p>A {@link org.nraid.layout.rule.Rule} and the lengths of the disks give a {@link
 * org.nraid.layout.Layout}. It cuts the disks into {@link org.nraid.layout.Band}s, runs of stripes
 * that share one code, and the volume into {@link org.nraid.layout.Extent}s, which say in what
 * order the data chunks of those stripes appear. A {@link org.nraid.layout.rule.Stripe} names the
 * slot of each column.
 */
package org.nraid.layout;
