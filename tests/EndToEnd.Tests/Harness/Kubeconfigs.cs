using System.Text;

namespace PolicyGate.EndToEnd.Tests.Harness;

internal static class Kubeconfigs
{
    public static string Base64(string text) => Convert.ToBase64String(Encoding.UTF8.GetBytes(text));

    public static JsonObject For(string server, string authority, string token) =>
        Yaml(
                """
                {apiVersion: v1, kind: Config, current-context: test, contexts: [{name: test, context: {cluster: test, user: test}}],
                 clusters: [{name: test}], users: [{name: test}]}
                """
            )
            .With(
                "clusters.0.cluster",
                new JsonObject { ["server"] = server, ["certificate-authority-data"] = Base64(authority) }
            )
            .With("users.0.user.token", token);
}
