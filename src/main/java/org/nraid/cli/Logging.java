package org.nraid.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.LayoutBase;
import ch.qos.logback.core.OutputStreamAppender;
import ch.qos.logback.core.encoder.LayoutWrappingEncoder;
import java.io.OutputStream;
import java.io.PrintStream;
import java.time.temporal.ChronoUnit;
import org.nraid.control.Text;
import org.slf4j.LoggerFactory;

/** Only a mount's server keeps a log. The jar holds no Logback settings: it is a library too. */
final class Logging {
  private Logging() {}

  /** Keeps Logback from being loaded at all. */
  static void turnOff() {
    System.setProperty("slf4j.provider", "org.slf4j.helpers.NOP_FallbackServiceProvider");
    System.setProperty("slf4j.internal.verbosity", "ERROR");
  }

  /** The property nraid.log sets the level. */
  static void sendTo(OutputStream output) {
    Logback.sendTo(output, Level.toLevel(System.getProperty("nraid.log"), Level.INFO));
  }

  /** A class of its own, so that verifying the one above loads none of Logback. */
  private static final class Logback extends LayoutBase<ILoggingEvent> {
    static void sendTo(OutputStream output, Level level) {
      LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
      context.reset();
      LayoutWrappingEncoder<ILoggingEvent> encoder = new LayoutWrappingEncoder<>();
      encoder.setLayout(new Logback());
      encoder.setCharset(UTF_8);
      OutputStreamAppender<ILoggingEvent> appender = new OutputStreamAppender<>();
      appender.setContext(context);
      appender.setEncoder(encoder);
      // Unlike the stream, a PrintStream throws nothing, so the log goes on after a full disk.
      appender.setOutputStream(new PrintStream(output, false, UTF_8));
      appender.start();
      Logger root = context.getLogger(Logger.ROOT_LOGGER_NAME);
      root.setLevel(level);
      root.addAppender(appender);
    }

    @Override
    public String doLayout(ILoggingEvent event) {
      return event.getInstant().truncatedTo(ChronoUnit.MILLIS)
          + (" " + event.getLevel() + " " + Text.oneLine(event.getFormattedMessage()) + "\n")
          + ThrowableProxyUtil.asString(event.getThrowableProxy());
    }
  }
}
