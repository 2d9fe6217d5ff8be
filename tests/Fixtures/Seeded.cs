using CsCheck;

namespace PolicyGate.Fixtures;

internal static class Seeded
{
    public static Gen<T> Any<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(index => values[index]);

    /// <summary>Every case comes from one fixed stream, so a run is the same on any machine.</summary>
    public static void Holds<T>(this Gen<T> cases, int count, Action<T> assert)
    {
        var random = new PCG(1, 20270101);
        for (var i = 0; i < count; i++)
        {
            var value = cases.Generate(random, null, out _);
            try
            {
                assert(value);
            }
            catch (Exception error)
            {
                throw new InvalidOperationException($"Case {i} fails: {Check.Print(value)}", error);
            }
        }
    }
}
