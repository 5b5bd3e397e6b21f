package org.nraid.threads;

import java.io.IOException;

/** Work on one thing that may fail on a disk. */
@FunctionalInterface
public interface IoConsumer<T> {
  void accept(T thing) throws IOException;
}
