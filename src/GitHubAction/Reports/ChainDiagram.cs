using PolicyGate.Authority.Chains;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.GitHubAction.Reports;

/// <summary>The delegations that authorised objects, as a Mermaid flowchart.</summary>
internal static class ChainDiagram
{
    /// <summary>Mermaid draws at most 50,000 characters and 500 edges.</summary>
    private const int LongestText = 30_000;
    private const int MostChains = 50;
    private const int LongestLabel = 100;

    /// <summary>The section, or nothing if no grant was used.</summary>
    public static string Of(CheckReport report)
    {
        var chains = report
            .Results.Select(result => result.Chain)
            .OfType<Chain>()
            .DistinctBy(chain => (chain.Anchor?.Name, chain.Leaf.Ref))
            .ToList();
        if (chains.Count == 0)
            return "";

        Dictionary<string, string> ids = [];
        HashSet<(string, string)> edges = [];
        var text = new StringBuilder("flowchart LR\n");
        string Node(string key, string label)
        {
            if (ids.TryAdd(key, $"n{ids.Count}"))
                text.Append("  ").Append(ids[key]).Append("[\"").Append(Label(label)).Append("\"]\n");
            return ids[key];
        }

        var drawn = 0;
        foreach (var chain in chains.Take(MostChains).TakeWhile(_ => text.Length < LongestText))
        {
            var from = Node($"anchor {chain.IssuerOf(0)}", chain.IssuerOf(0));
            foreach (var link in chain.Links)
            {
                var to = Node(link.Ref.ToString(), link.Holder);
                if (edges.Add((from, to)))
                    text.AppendJoin("", "  ", from, " -->|\"", Label(link.Name), "\"| ", to, "\n");
                from = to;
            }

            drawn++;
        }

        var note =
            drawn == chains.Count
                ? ""
                : $"\nLeft out, to stay within Mermaid's limits: {Prose.Count(chains.Count - drawn, "chain")}.\n";
        return $"\n### Delegation\n\n```mermaid\n{text}```\n{note}";
    }

    /// <summary>Mermaid reads #60; as the character with that number.</summary>
    private static string Label(string text) =>
        string.Concat(
            Prose
                .Cut(Prose.Printable(text), LongestLabel)
                .EnumerateRunes()
                .Select(rune =>
                    Rune.IsLetterOrDigit(rune) || rune.Value is ' ' or '-' or '.' or '/'
                        ? rune.ToString()
                        : $"#{rune.Value};"
                )
        );
}
