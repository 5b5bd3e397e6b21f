/**
 * A step of the build, left out of the jars: {@link org.nraid.cli.manual.Manual} writes the manual
 * pages and the bash completion from the commands, so neither can fall behind them.
 */
package org.nraid.cli.manual;
