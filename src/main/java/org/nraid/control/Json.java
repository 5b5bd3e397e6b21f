package org.nraid.control;

import com.google.gson.FieldNamingPolicy;
import com.google.gson.FormattingStyle;
import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonArray;
import com.google.gson.JsonDeserializationContext;
import com.google.gson.JsonDeserializer;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import com.google.gson.JsonPrimitive;
import com.google.gson.JsonSerializationContext;
import com.google.gson.JsonSerializer;
import java.io.IOException;
import java.lang.reflect.Type;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.nraid.array.api.IoStats;
import org.nraid.array.api.ReshapePreview;
import org.nraid.array.api.Status;
import org.nraid.layout.rule.Level;

/**
 * Records as JSON, each component under its name in snake case. Scripts depend on those names, so a
 * test holds them to docs/monitoring.md.
 */
final class Json {
  private static final Gson GSON =
      new GsonBuilder()
          .setFieldNamingPolicy(FieldNamingPolicy.LOWER_CASE_WITH_UNDERSCORES)
          .registerTypeHierarchyAdapter(Path.class, new AsString())
          .registerTypeHierarchyAdapter(Enum.class, new AsString())
          .serializeNulls()
          .disableHtmlEscaping()
          .setPrettyPrinting()
          .create();

  private Json() {}

  static String of(Record value) {
    return GSON.toJson(value) + "\n";
  }

  /** For a reply. */
  static String line(Record value) {
    return GSON.newBuilder().setFormattingStyle(FormattingStyle.COMPACT).create().toJson(value);
  }

  static ReshapePreview preview(String text) {
    return GSON.fromJson(text, ReshapePreview.class);
  }

  static String of(List<? extends Record> values) {
    return GSON.toJson(values) + "\n";
  }

  static String of(StatusReport report) {
    JsonObject json = new JsonObject();
    JsonObject status = GSON.toJsonTree(report.status()).getAsJsonObject();
    for (Map.Entry<String, JsonElement> field : status.entrySet()) {
      json.add(field.getKey(), field.getValue());
      if (field.getKey().equals("uuid")) {
        json.addProperty("pid", report.pid());
      }
    }
    return GSON.toJson(json) + "\n";
  }

  static IoStats ioStats(String text) throws IOException {
    try {
      return GSON.fromJson(text, IoStats.class);
    } catch (JsonParseException e) {
      throw new IOException("the figures are from another version of nraid; mount again", e);
    }
  }

  static StatusReport report(String text) throws IOException {
    try {
      JsonObject json = JsonParser.parseString(text).getAsJsonObject();
      if (!json.has("features")) {
        // A server of release 1.0.0 may still be running.
        json.add("features", new JsonArray());
      }
      return new StatusReport(
          GSON.fromJson(json, Status.class), GSON.fromJson(json.get("pid"), Long.class));
    } catch (JsonParseException | IllegalStateException e) {
      throw new IOException("the status is from another version of nraid; mount again", e);
    }
  }

  /** Paths and constants. */
  private static final class AsString implements JsonSerializer<Object>, JsonDeserializer<Object> {
    @Override
    public JsonElement serialize(Object value, Type type, JsonSerializationContext context) {
      return new JsonPrimitive(name(value));
    }

    @Override
    public Object deserialize(JsonElement json, Type type, JsonDeserializationContext context) {
      if (type.equals(Path.class)) {
        return Path.of(json.getAsString());
      }
      for (Object constant : ((Class<?>) type).getEnumConstants()) {
        if (name(constant).equals(json.getAsString())) {
          return constant;
        }
      }
      throw new JsonParseException("unknown value " + json);
    }

    private static String name(Object value) {
      if (value instanceof Level level) {
        return level.label();
      }
      return value instanceof Enum<?> constant ? Text.label(constant) : value.toString();
    }
  }
}
