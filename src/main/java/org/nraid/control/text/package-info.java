/** The pieces of messages and reports: sizes, tables, one-line text and JSON. */
@NullMarked
package org.nraid.control.text;

import org.jspecify.annotations.NullMarked;
