namespace PolicyGate.Fixtures;

/// <summary>AdmissionReviews that Kubernetes 1.36 sent for the namespace rec. They are outside test data.</summary>
internal static class RecordedReviews
{
    /// <summary>Null without the outside data.</summary>
    public static string? Folder => Repository.Outside("../recorded-1.36/reviews");

    /// <summary>Such as controllers/pod-of-job.</summary>
    public static IEnumerable<string> Names =>
        from path in Directory.GetFiles(Folder!, "*.json", SearchOption.AllDirectories).Order(StringComparer.Ordinal)
        select Path.GetRelativePath(Folder!, path)[..^".json".Length].Replace('\\', '/');

    public static JsonObject Read(string name) =>
        JsonNode.Parse(File.ReadAllText(Path.Combine(Folder!, name + ".json")))!.AsObject();
}
