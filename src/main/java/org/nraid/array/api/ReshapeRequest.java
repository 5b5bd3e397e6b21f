package org.nraid.array.api;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.rule.Rule;

/**
 * What a reshape is to change.
 *
 * @param rule null to keep the array's own
 */
public record ReshapeRequest(@Nullable Rule rule, List<ImageSpec> added, List<Integer> removed) {
  public static ReshapeRequest removing(int slot) {
    return new ReshapeRequest(null, List.of(), List.of(slot));
  }
}
