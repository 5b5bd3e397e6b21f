package org.nraid.fuse.files;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.nraid.control.Interpreter;
import org.nraid.control.command.Command;
import org.nraid.control.text.Text;
import org.nraid.memory.Bytes;

/** The control file. Reading gives a reply, an empty line, and the list of commands. */
public final class Control {
  /** Starts the line that says why a write failed. */
  public static final String ERROR = "error: ";

  private final Interpreter interpreter;
  private final Command.Folder writersFolder;
  private volatile String lastReply = "";

  /** The folder is that of the process whose request the calling thread serves. */
  public Control(Interpreter interpreter, Command.Folder writersFolder) {
    this.interpreter = interpreter;
    this.writersFolder = writersFolder;
  }

  public OpenFile open() {
    return new Opening();
  }

  /** Whoever reads where they wrote gets their own reply, whatever others wrote meanwhile. */
  private final class Opening implements OpenFile {
    private final TextFile text = new TextFile(this::content);
    private volatile @Nullable String ownReply;

    @Override
    public int read(long offset, Bytes into) {
      return text.read(offset, into);
    }

    @Override
    public int write(long offset, Bytes from) throws IOException {
      StringBuilder reply = new StringBuilder();
      try {
        interpreter.run(from.toArray(), writersFolder, line -> reply.append(line).append('\n'));
        return from.length();
      } catch (IOException e) {
        reply.append(ERROR).append(Text.describe(e)).append('\n');
        throw e;
      } finally {
        if (!reply.isEmpty()) {
          ownReply = reply.toString();
          lastReply = reply.toString();
        }
      }
    }

    private String content() {
      String own = ownReply;
      String reply = own == null ? lastReply : own;
      return (reply.isEmpty() ? "" : reply + "\n") + Interpreter.help();
    }
  }
}
