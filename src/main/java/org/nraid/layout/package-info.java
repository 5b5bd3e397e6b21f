/**
 * Where each chunk of the volume lies: pure arithmetic, in units of chunks and stripes.
 *
 * <p>A {@link org.nraid.layout.Rule} and the lengths of the disks give a {@link
 * org.nraid.layout.Layout}. It cuts the disks into {@link org.nraid.layout.Band}s, runs of stripes
 * that share one code, and the volume into {@link org.nraid.layout.Extent}s, which say in what
 * order the data chunks of those stripes appear. A {@link org.nraid.layout.Stripe} names the slot
 * of each column.
 *
 * <p>For a reshape, the {@link org.nraid.layout.Planner} chooses a {@link org.nraid.layout.Goal},
 * and a {@link org.nraid.layout.Route} gives the moves there. Its {@code Sorter} puts a volume that
 * has grown in order, with a {@code Restriper} and {@code Sweep}s over the {@code Cells} of the
 * goal's {@code Room}.
 */
@NullMarked
package org.nraid.layout;

import org.jspecify.annotations.NullMarked;
