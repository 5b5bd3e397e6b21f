package org.nraid.cli;

import java.util.Collections;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.nraid.array.api.CreateOptions;
import org.nraid.control.command.ReshapeOptions;
import org.nraid.control.text.Sizes;
import org.nraid.control.text.SyntaxException;
import org.nraid.control.text.Text;
import org.nraid.disk.api.RefusedException;
import org.nraid.layout.rule.Rule;
import picocli.CommandLine.Option;

/** The options that plan and create share. */
final class LayoutOptions {
  private static final long AMPLE_DISK_BYTES = 1L << 30;

  @Option(
      names = "--tolerate",
      paramLabel = "1|2|3",
      description =
          "Survive the loss of any so many disks. By default each zone gets the most that is"
              + " worth its space: dual parity on 4 or more disks, single parity on 3, and a"
              + " duplicate on 2.")
  private @Nullable String tolerate;

  @Option(
      names = "--level",
      paramLabel = "LEVEL",
      description =
          "nraid, the default, uses disks of any sizes. The classic levels 0, 1, 4, 5, 6 and 10"
              + " use only the smallest disk's size.")
  private @Nullable String level;

  @Option(
      names = "--chunk",
      paramLabel = "SIZE",
      description = "One disk's share of a stripe: a power of two from 4K to 1M. Default: 64K.")
  private @Nullable String chunk;

  /** The rule to reshape to; null to keep the array's. */
  @Nullable Rule newRule() throws SyntaxException {
    if (chunk != null) {
      throw new SyntaxException("a reshape keeps the chunk size; leave out --chunk");
    }
    return ReshapeOptions.rule(level, tolerate);
  }

  /** Options or a number of disks that fit no sizes are wrong usage. */
  CreateOptions blueprint(int diskCount, boolean preallocate) throws SyntaxException {
    Rule rule = Objects.requireNonNullElse(ReshapeOptions.rule(level, tolerate), Rule.DEFAULT);
    long chunkBytes = chunk == null ? CreateOptions.DEFAULT_CHUNK_BYTES : Sizes.parse(chunk);
    CreateOptions blueprint = new CreateOptions(rule, chunkBytes, preallocate);
    try {
      blueprint.layout(Collections.nCopies(diskCount, AMPLE_DISK_BYTES));
    } catch (RefusedException e) {
      throw new SyntaxException(Text.describe(e));
    }
    return blueprint;
  }
}
