package org.nraid.fuse.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.function.Supplier;
import org.nraid.memory.Bytes;

/** Text that is made anew for each reading from the start, and holds still until the next. */
public final class TextFile implements OpenFile {
  private final Supplier<String> source;
  private byte[] content = {};

  public TextFile(Supplier<String> source) {
    this.source = source;
  }

  @Override
  public synchronized int read(long offset, Bytes into) {
    if (offset == 0 || content.length == 0) {
      content = source.get().getBytes(UTF_8);
    }
    if (offset >= content.length) {
      return 0;
    }
    int length = (int) Math.min(into.length(), content.length - offset);
    into.buffer().put(content, (int) offset, length);
    return length;
  }
}
