package org.nraid.array.api;

import java.nio.file.Path;
import java.util.List;
import org.nraid.disk.api.Traffic;

/**
 * The requests that the volume and its disks have answered since the array was opened.
 *
 * @param nanos for how long it has been open
 */
public record IoStats(long nanos, Traffic.Totals volume, List<Member> disks) {
  /** One slot's disk, since it last joined. */
  public record Member(int slot, Path path, long waitingSeconds, Traffic.Totals traffic) {}
}
