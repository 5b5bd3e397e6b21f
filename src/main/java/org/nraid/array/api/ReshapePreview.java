package org.nraid.array.api;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nraid.layout.rule.Rule;

/**
 * What a reshape would make.
 *
 * @param diskBytes the size of each disk afterwards
 * @param shrinkToBytes the size that the volume must be given first, if any
 * @param moveBytes about how much data would move
 */
public record ReshapePreview(
    Rule rule,
    List<Long> diskBytes,
    long sizeBytes,
    int tolerance,
    List<Status.Zone> zones,
    @Nullable Long shrinkToBytes,
    long moveBytes) {}
