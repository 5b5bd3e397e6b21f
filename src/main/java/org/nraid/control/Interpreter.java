package org.nraid.control;

import static java.util.Objects.requireNonNull;
import static org.nraid.array.api.Status.TaskKind.CHECK;
import static org.nraid.array.api.Status.TaskKind.REBUILD;
import static org.nraid.array.api.Status.TaskKind.REPLACE;
import static org.nraid.array.api.Status.TaskKind.SCRUB;

import java.io.IOException;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.nraid.array.Array;
import org.nraid.array.api.ImageSpec;
import org.nraid.array.api.ReshapeRequest;
import org.nraid.control.command.Command;
import org.nraid.control.command.ReshapeOptions;
import org.nraid.control.command.Script;
import org.nraid.control.command.Verb;
import org.nraid.control.text.Json;
import org.nraid.control.text.Table;
import org.nraid.control.text.Text;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs control commands on an array. */
public record Interpreter(Array array, Guard guard) {
  private static final Logger LOG = LoggerFactory.getLogger(Interpreter.class);

  /** Refuses what the array itself cannot know to be wrong. It is asked with no lock held. */
  @FunctionalInterface
  public interface Guard {
    /** Refuses a place for a disk. */
    void check(Path image) throws IOException;

    /** Refuses a size that would cut into something on the volume. */
    default void checkShrink(long sizeBytes) throws IOException {}
  }

  /** The list of commands. */
  public static String help() {
    Table table = new Table();
    for (Verb verb : Verb.values()) {
      table.row(verb.usage(), verb.summary());
    }
    return "Commands, one a line. Add --force to overwrite an image that is not blank.\n"
        + table
        + "\nThe options of reshape: [--tolerate N | --level L] [--add IMAGE[:SIZE]]... [--remove SLOT]...\n";
  }

  /** Runs the bytes of one write to the control file. */
  public void run(byte[] written, Command.Folder folder, Consumer<String> replies)
      throws IOException {
    run(Script.decode(written), folder, replies);
  }

  /** Runs nothing if any line is malformed, and stops at the first command that is refused. */
  public void run(String text, Command.Folder folder, Consumer<String> replies) throws IOException {
    for (Command command : Script.parse(text, folder)) {
      for (ImageSpec image : command.newImages()) {
        guard.check(image.path());
      }
      if (command.verb() == Verb.SHRINK && !command.force()) {
        guard.checkShrink(requireNonNull(command.bytes()));
      }
      LOG.info("Command: {}", Text.oneLine(command.line()));
      replies.accept(Text.oneLine(execute(command)));
    }
  }

  private String execute(Command command) throws IOException {
    Integer slot = command.slot();
    ImageSpec target = command.target();
    return switch (command.verb()) {
      case REBUILD -> {
        if (slot == null) {
          yield array.rebuild();
        }
        yield target == null ? array.rebuild(slot) : array.rebuild(slot, target);
      }
      case REPLACE -> array.replace(requireNonNull(slot), requireNonNull(target));
      case ADD -> array.add(requireNonNull(target));
      case SPARE -> array.spare(requireNonNull(target));
      case FAIL -> array.fail(requireNonNull(slot));
      case SCRUB -> array.scrub();
      case CHECK -> array.check();
      case PAUSE -> array.pause();
      case RESUME -> array.resume();
      case CANCEL -> array.cancel();
      case LIMIT -> array.limit(requireNonNull(command.bytes()));
      case GROW -> array.grow();
      case SHRINK -> array.shrink(requireNonNull(command.bytes()), command.force());
      case REMOVE ->
          slot != null
              ? array.reshape(ReshapeRequest.removing(slot))
              : array.removeSpare(requireNonNull(target).path());
      case RESHAPE -> {
        ReshapeOptions options = requireNonNull(command.reshape());
        yield options.isDryRun()
            ? Json.line(array.preview(options.request()))
            : array.reshape(options.request());
      }
      case UPGRADE -> array.upgrade();
      case ACCEPT_LOSS -> array.acceptLoss();
    };
  }
}
