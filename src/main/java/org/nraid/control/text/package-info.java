/** The pieces of messages and reports: sizes, tables, one-line text and JSON. */
package org.nraid.control.text;
