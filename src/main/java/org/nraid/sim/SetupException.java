package org.nraid.sim;

/** The arguments describe nothing that can be simulated. The message is for the user. */
public final class SetupException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  SetupException(String message) {
    super(message);
  }
}
