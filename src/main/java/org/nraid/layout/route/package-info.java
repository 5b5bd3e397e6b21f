/**
 * The moves of a reshape. The {@link org.nraid.layout.route.Planner} chooses a {@link
 * org.nraid.layout.route.Goal}, and a {@link org.nraid.layout.route.Route} gives the moves there.
 * Its {@code Sorter} puts a volume that has grown in order, with a {@code Restriper} and {@code
 * Sweep}s over the {@code Cells} of the goal's {@code Room}.
 */
package org.nraid.layout.route;
