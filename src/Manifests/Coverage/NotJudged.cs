using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Coverage;

/// <summary>A file, a folder or an object that got no verdict.</summary>
/// <param name="File">Where it is.</param>
/// <param name="Line">0 for a whole file or folder.</param>
/// <param name="Reason">One of <see cref="Reasons"/>.</param>
/// <param name="Message">The reason in words, and what to do about it.</param>
internal sealed record NotJudged(string File, int Line, string Reason, string Message)
{
    /// <summary>The object, such as <c>helmrelease.helm.toolkit.fluxcd.io/web in shop</c>, if it is about one.</summary>
    public string? Resource { get; init; }

    /// <summary>The overlay, release or application that it belongs to.</summary>
    public string? Via { get; init; }

    /// <summary>It may deploy workloads, so that leaving it out is a warning.</summary>
    public bool Warns { get; init; }

    /// <summary>All but the place and the reason's code.</summary>
    public string Text => (Resource is null ? "" : $"{Resource}: ") + Message + (Via is null ? "" : $" (via {Via})");

    public static NotJudged Of(Manifest manifest, string reason, string message) =>
        new(manifest.File, manifest.Line, reason, message)
        {
            Resource = manifest.InWords,
            Via = manifest.Delivery?.Via,
        };

    public static IEnumerable<NotJudged> Of(InputException error) =>
        error.Errors.Select(each => new NotJudged(each.File, each.Line, Reasons.Error, each.Message));

    public static NotJudged Warning(Place place, string reason, string message) =>
        new(place.File, place.Line, reason, message) { Warns = true };

    public override string ToString() => Prose.Printable($"{new Place(File, Line).Then(": ")}{Text} ({Reason})");
}
