using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Repositories;

/// <summary>What some paths deploy.</summary>
/// <param name="objects">See <see cref="Objects"/>.</param>
internal sealed class RepositoryReading(IEnumerable<Manifest> objects)
{
    /// <summary>The objects. They are read as they are asked for, and can be gone through once.</summary>
    public IEnumerable<Manifest> Objects => objects;

    /// <summary>Everything else. It is complete once <see cref="Objects"/> has been gone through.</summary>
    public IReadOnlyList<NotJudged> NotJudged { get; } = [];

    public IEnumerable<InputError> Errors =>
        from each in NotJudged
        where each.Reason == Reasons.Error
        select new InputError(each.File, each.Line, each.Message);
}
