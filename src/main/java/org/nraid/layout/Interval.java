package org.nraid.layout;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.LongPredicate;
import java.util.function.Predicate;

/** Rows, chunks, stripes or bytes from the first up to the end, which is not among them. */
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
    intervals.stream()
        .sorted(Comparator.comparingLong(Interval::first))
        .forEach(next -> next.appendTo(joined));
    return joined;
  }

  /** Adds it to a list unless it is empty, and joins it to the last entry if they touch. */
  public void appendTo(List<Interval> list) {
    Interval last = list.isEmpty() ? null : list.get(list.size() - 1);
    if (last != null && last.first <= first && first <= last.end) {
      list.set(list.size() - 1, new Interval(last.first, Math.max(last.end, end)));
    } else if (first < end) {
      list.add(this);
    }
  }

  /** The same in a smaller unit, of which this one's has so many. */
  public Interval times(long factor) {
    return new Interval(first * factor, end * factor);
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

  /** The same for the items of a list, by their indexes. */
  static <T> int firstIndex(List<T> items, Predicate<T> test) {
    return (int) new Interval(0, items.size()).firstWhere(at -> test.test(items.get((int) at)));
  }
}
