using System.Security.Cryptography;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Federation.Facts;

/// <summary>
/// The order in which facts appeared here, which is what a cursor points into. Losing it loses nothing: it starts a
/// new epoch, and every peer then pulls from the beginning.
/// </summary>
internal sealed class Journal
{
    private const int Version = 1;

    private readonly string _path;
    private Dictionary<string, long> _places = [];
    private long _last;
    private bool _unsaved;

    public Journal(string folder)
    {
        _path = Path.Combine(folder, "federation-journal.json");
        var saved = Load(_path);
        var usable =
            saved.At("version").Whole() == Version
            && saved.Text("epoch") is not null
            && saved.At("last").Whole() is not null;
        Epoch = usable ? saved.Text("epoch")! : NewEpoch();
        if (!usable)
            return;
        _last = saved.At("last").Whole()!.Value;
        _places = saved
            .At("places")
            .Members()
            .Where(place => place.Value.Whole() is not null)
            .ToDictionary(place => place.Name, place => place.Value.Whole()!.Value);
    }

    public string Epoch { get; private set; }

    /// <summary>Gives each fact its place, new ones last, and forgets those that have gone.</summary>
    public List<long> Place(IReadOnlyList<Digest> facts)
    {
        var (before, last) = (_places, _last);
        _places = facts.ToDictionary(id => id.Hex, id => before.TryGetValue(id.Hex, out var place) ? place : ++_last);
        if (_last != last || _places.Count != before.Count)
            Save();
        return [.. facts.Select(id => _places[id.Hex])];
    }

    private static string NewEpoch() => RandomNumberGenerator.GetHexString(16, lowercase: true);

    private static JsonElement Load(string path)
    {
        try
        {
            return StrictJson.TryParse(InputFiles.Read(path).Span, out var saved, out _) ? saved : default;
        }
        catch (InputException)
        {
            return default;
        }
    }

    private void Save()
    {
        try
        {
            var places = new JsonObject(
                _places.Select(place => KeyValuePair.Create(place.Key, (JsonNode?)place.Value))
            );
            AtomicFile.Write(
                _path,
                new JsonObject
                {
                    ["version"] = Version,
                    ["epoch"] = Epoch,
                    ["last"] = _last,
                    ["places"] = places,
                }.ToText()
            );
            _unsaved = false;
        }
        catch (InputException)
        {
            // A full disk must not hold up a revocation. Under a new epoch, no cursor can point past what a restart
            // will find.
            if (!_unsaved)
                Epoch = NewEpoch();
            _unsaved = true;
        }
    }
}
