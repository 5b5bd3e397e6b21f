package org.nraid.layout.rule;

/** The disks and the rule give no layout. The message is for the user. */
public final class LayoutException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  public LayoutException(String message) {
    super(message);
  }
}
