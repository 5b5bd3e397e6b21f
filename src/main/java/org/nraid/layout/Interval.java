package org.nraid.layout;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.LongPredicate;

/** Chunks or stripes from the first up to the end, which is not among them. */
public record Interval(long first, long end) {
  public long length() {
    return end - first;
  }

  public boolean overlaps(Interval other) {
    return Math.max(first, other.first) < Math.min(end, other.end);
  }

  /** The same numbers in order, with intervals that touch joined and empty ones left out. */
  public static List<Interval> joined(List<Interval> intervals) {
    List<Interval> joined = new ArrayList<>();
    for (Interval next :
        intervals.stream()
            .filter(each -> each.length() > 0)
            .sorted(Comparator.comparingLong(Interval::first))
            .toList()) {
      int last = joined.size() - 1;
      if (last >= 0 && joined.get(last).end >= next.first) {
        joined.set(
            last, new Interval(joined.get(last).first, Math.max(joined.get(last).end, next.end)));
      } else {
        joined.add(next);
      }
    }
    return joined;
  }

  /** The parts of it that lie outside some others. */
  public List<Interval> without(List<Interval> others) {
    return without(List.of(this), others);
  }

  /** The same for several, which are in order. */
  public static List<Interval> without(List<Interval> intervals, List<Interval> others) {
    List<Interval> cuts = joined(others);
    List<Interval> parts = new ArrayList<>();
    int next = 0;
    for (Interval some : intervals) {
      long from = some.first;
      for (; next < cuts.size() && cuts.get(next).first < some.end; next++) {
        parts.add(new Interval(from, cuts.get(next).first));
        from = Math.max(from, cuts.get(next).end);
      }
      parts.add(new Interval(from, some.end));
      next = Math.max(0, next - 1);
    }
    return joined(parts);
  }

  /** The first number that passes a test which all later ones pass too; else the end. */
  public long firstWhere(LongPredicate test) {
    long low = first;
    long high = end;
    while (low < high) {
      long middle = (low + high) >>> 1;
      if (test.test(middle)) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return high;
  }
}
