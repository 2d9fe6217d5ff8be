using Npgsql;

namespace PolicyGate.Ledger.Storing.PostgreSql;

/// <summary>The value of a keyword that libpq defines. Its errors name the keyword, and never the value.</summary>
internal readonly record struct LibpqValue(string Keyword, string Text)
{
    public int Number =>
        int.TryParse(Text, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? number
            : throw ConnectionStringError.Because($"{Keyword} is not a whole number");

    public string File =>
        System.IO.File.Exists(Text) ? Text : throw ConnectionStringError.Because($"{Keyword} does not name a file");

    public LibpqValue[] Items
    {
        get
        {
            var keyword = Keyword;
            return Array.ConvertAll(Text.Split(','), item => new LibpqValue(keyword, item.Trim()));
        }
    }

    public string OneOf(params string[] supported) =>
        supported.Contains(Text)
            ? Text
            : throw ConnectionStringError.Because($"{Keyword} is supported only as {string.Join(", ", supported)}");

    /// <summary>Npgsql's names are libpq's, without the hyphens.</summary>
    public T OneOf<T>(params string[] supported)
        where T : struct, Enum => Enum.Parse<T>(OneOf(supported).Replace("-", ""), ignoreCase: true);

    public SslMode ToSslMode() => OneOf<SslMode>("disable", "allow", "prefer", "require", "verify-ca", "verify-full");

    public override string ToString() => Keyword;
}
