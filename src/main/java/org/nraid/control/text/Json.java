package org.nraid.control.text;

import com.google.gson.FieldNamingPolicy;
import com.google.gson.FormattingStyle;
import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonDeserializationContext;
import com.google.gson.JsonDeserializer;
import com.google.gson.JsonElement;
import com.google.gson.JsonParseException;
import com.google.gson.JsonPrimitive;
import com.google.gson.JsonSerializationContext;
import com.google.gson.JsonSerializer;
import java.lang.reflect.Type;
import java.nio.file.Path;
import org.nraid.layout.rule.Level;

/**
 * Records as JSON, each component under its name in snake case. Scripts depend on those names, so a
 * test holds them to docs/monitoring.md.
 */
public final class Json {
  public static final Gson GSON =
      new GsonBuilder()
          .setFieldNamingPolicy(FieldNamingPolicy.LOWER_CASE_WITH_UNDERSCORES)
          .registerTypeHierarchyAdapter(Path.class, new AsString())
          .registerTypeHierarchyAdapter(Enum.class, new AsString())
          .serializeNulls()
          .disableHtmlEscaping()
          .setPrettyPrinting()
          .create();

  private Json() {}

  public static String of(Object value) {
    return GSON.toJson(value) + "\n";
  }

  /** For a reply. */
  public static String line(Record value) {
    return GSON.newBuilder().setFormattingStyle(FormattingStyle.COMPACT).create().toJson(value);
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
