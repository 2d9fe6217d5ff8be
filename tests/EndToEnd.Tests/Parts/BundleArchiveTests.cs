using PolicyGate.Cluster.Bundles;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Parts;

public class BundleArchiveTests
{
    private readonly World _world = new();

    [Fact]
    public void A_stored_bundle_counts_only_whole_and_a_damaged_or_newer_one_says_so()
    {
        _world.Bundle(
            3,
            [.. Enumerable.Range(0, 30_000).Select(i => _world.Entry("key", Digest.Of(BitConverter.GetBytes(i)).Hex))]
        );
        var parts = BundleArchive
            .ConfigMapsOf(_world.Snapshot.Revocations.All.Single())
            .ConvertAll(map => BundleArchive.PartOf(map.ToElement()));
        ArchivedBundle Assemble(params ArchivePart[] some) => BundleArchive.Assemble(some, []).Single();

        Assert.Equal(30_000, Assemble(parts[1], parts[0]).Bundle?.Content.Count);
        Assert.True(Assemble(parts[0]) is { Bundle: null, Damage: null });
        Assert.NotNull(Assemble(parts[0], parts[1] with { Bytes = [1, 2, 3] }).Damage);
        Assert.Contains("version 2", Assemble(parts[0] with { Version = 2 }).Damage);
    }
}
