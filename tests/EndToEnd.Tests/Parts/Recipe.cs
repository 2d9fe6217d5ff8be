using System.Text.RegularExpressions;
using PolicyGate.EndToEnd.Tests.Manual;

namespace PolicyGate.EndToEnd.Tests.Parts;

/// <summary>A section of the manual's page on controllers.</summary>
internal sealed partial class Recipe(string heading)
{
    public static Page Page { get; } = new("docs/controllers.md");

    public JsonNode Controllers =>
        Yaml(Page.Blocks.Single(block => block.Language == "yaml" && Text.Contains(block.Text)).Text)["spec"]![
            "controllers"
        ]!.DeepClone();

    /// <summary>The argument of Helm's --set-json.</summary>
    public string Values => SetJson().Match(Text).Groups[1].Value;

    private string Text => Page.Section(heading);

    [GeneratedRegex("--set-json '([^']+)'")]
    private static partial Regex SetJson();
}
