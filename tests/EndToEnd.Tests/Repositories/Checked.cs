using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Repositories;

/// <summary>The JSON of a run.</summary>
internal sealed class Checked(Outcome outcome)
{
    public Outcome Outcome => outcome;

    public List<JsonElement> Results => [.. outcome.Json.At("results").Items()];

    public List<JsonElement> NotJudged => [.. outcome.Json.At("notJudged").Items()];

    /// <summary>Each denied object as NAMESPACE/NAME.</summary>
    public List<string> Denied => [.. Results.Where(each => !each.At("allowed").IsTrue()).Select(NameOf).Order()];

    public List<string> Allowed => [.. Results.Where(each => each.At("allowed").IsTrue()).Select(NameOf).Order()];

    /// <summary>The reason of each thing that was not judged, and that is a warning.</summary>
    public List<string?> Warnings =>
        [.. NotJudged.Where(each => each.Text("severity") == "warning").Select(each => each.Text("reason"))];

    public static string FileOf(JsonElement entry) =>
        entry.Text("file") is ['.', '/', .. var rest] ? rest : entry.Text("file")!;

    public JsonElement Result(string name) => Assert.Single(Results, each => NameOf(each) == name);

    public string? ReasonFor(string file) => Assert.Single(NotJudged, each => FileOf(each) == file).Text("reason");

    /// <summary>Where the field of an object's one finding was set, as FILE:LINE.</summary>
    public string? SetBy(string name) =>
        Assert.Single(Result(name).At("findings").Items(), each => each.Text("severity") == "error").At("setBy")
            is var place
        && place.Exists()
            ? $"{FileOf(place)}:{place.At("line").Whole()}"
            : null;

    private static string NameOf(JsonElement result) =>
        result.Text("resource")!.Split('/') is [.., var space, _, var name] ? $"{space}/{name}" : "";
}
