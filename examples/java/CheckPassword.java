import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import com.google.gson.JsonPrimitive;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * Asks `ppsm api` about the password on standard input. It needs Java 17 and Gson:
 *
 * <pre>java -cp /usr/share/java/gson.jar CheckPassword.java http://127.0.0.1:8000/ ada</pre>
 */
public class CheckPassword {
    record Decision(boolean accepted, List<String> reasons) {}

    private static final Duration TIMEOUT = Duration.ofSeconds(10);
    private static final HttpClient CLIENT = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .proxy(HttpClient.Builder.NO_PROXY)
            .connectTimeout(TIMEOUT)
            .build();

    /** Throws unless the server gave a verdict, so that a failure lets no password through. */
    static Decision check(URI server, String password, String account, Locale locale)
            throws IOException, InterruptedException {
        var body = new JsonObject();
        body.addProperty("password", password);
        body.addProperty("account", account);
        body.addProperty("language", locale.toLanguageTag());
        var request = HttpRequest.newBuilder(server.resolve("check"))
                .timeout(TIMEOUT)
                .header("Content-Type", "application/json")
                .POST(HttpRequest.BodyPublishers.ofString(body.toString()))
                .build();
        var response = CLIENT.send(request, HttpResponse.BodyHandlers.ofString());
        if (response.statusCode() != 200) {
            throw new IOException("the server answered " + response.statusCode());
        }
        try {
            var answer = JsonParser.parseString(response.body()).getAsJsonObject();
            var reasons = new ArrayList<String>();
            for (var violation : answer.getAsJsonArray("violations")) {
                reasons.add(violation.getAsJsonObject().get("text").getAsString());
            }
            return new Decision(answer.get("accepted").equals(new JsonPrimitive(true)), reasons);
        } catch (RuntimeException error) {
            throw new IOException("the answer is not a verdict");
        }
    }

    public static void main(String[] arguments) throws InterruptedException {
        if (arguments.length != 2) {
            System.err.println("usage: CheckPassword ADDRESS ACCOUNT < password");
            System.exit(2);
        }
        var input = new InputStreamReader(System.in, StandardCharsets.UTF_8.newDecoder());
        try {
            var password = new BufferedReader(input).readLine();
            var decision = check(URI.create(arguments[0]), password, arguments[1], Locale.getDefault());
            decision.reasons().forEach(System.out::println);
            System.exit(decision.accepted() ? 0 : 3);
        } catch (IOException error) {
            System.err.println("The password could not be checked: " + error);
            System.exit(1);
        }
    }
}
