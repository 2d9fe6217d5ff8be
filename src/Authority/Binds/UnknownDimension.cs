using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Binds;

/// <summary>A constraint that we do not understand, and so can never meet.</summary>
internal sealed class UnknownDimension(string name) : Dimension(name)
{
    public BindFailure Failure => Unenforceable($"it is not a known dimension ({Spelling.Hint(Name, Bind.Names)})")[0];

    public override Dimension Intersect(Dimension other) => this;

    public override IEnumerable<BindFailure> Test(BindContext context) => [Failure];

    public override JsonNode ToJson() => "unknown";
}
