package org.nraid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.classic.util.LevelToSyslogSeverity;
import ch.qos.logback.core.AppenderBase;
import java.io.OutputStream;
import java.io.PrintStream;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;
import org.nraid.control.text.Text;
import org.nraid.fuse.os.Syslog;
import org.slf4j.LoggerFactory;

/** The log of a mount's server. The jar holds no Logback settings: it is a library too. */
final class Logging extends AppenderBase<ILoggingEvent> {
  /** Unlike the stream, it throws nothing, so the log goes on after a full disk. */
  private final PrintStream output;

  private final @Nullable Syslog syslog;

  private Logging(OutputStream output, @Nullable Syslog syslog) {
    this.output = new PrintStream(output, true, UTF_8);
    this.syslog = syslog;
  }

  /** The property nraid.log sets the level. */
  static void sendTo(OutputStream output, @Nullable Syslog syslog) {
    LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
    context.reset();
    Logging appender = new Logging(output, syslog);
    appender.setContext(context);
    appender.start();
    Logger root = context.getLogger(Logger.ROOT_LOGGER_NAME);
    root.setLevel(Level.toLevel(System.getProperty("nraid.log"), Level.INFO));
    root.addAppender(appender);
  }

  @Override
  protected void append(ILoggingEvent event) {
    String text =
        Text.oneLine(event.getFormattedMessage())
            + "\n"
            + ThrowableProxyUtil.asString(event.getThrowableProxy());
    if (syslog != null) {
      for (String line : text.lines().toList()) {
        syslog.send(LevelToSyslogSeverity.convert(event), line);
      }
    }
    output.print(
        event.getInstant().truncatedTo(ChronoUnit.MILLIS) + " " + event.getLevel() + " " + text);
  }
}
