using Npgsql;

namespace PolicyGate.Ledger.Storing.PostgreSql;

/// <summary>Turns libpq's keywords into Npgsql's settings, with TLS no weaker than libpq's.</summary>
internal static class LibpqSettings
{
    private const int DefaultPort = 5432;

    public static PostgresSettings From(List<(string Keyword, string Value)> pairs, Func<string, string?> environment)
    {
        if (!pairs.TrueForAll(pair => LibpqKeywords.IsKnown(pair.Keyword)))
        {
            throw ConnectionStringError.Because(
                "it has a keyword that libpq does not define; check the spelling, and the quoting of the password"
            );
        }

        if (pairs.Exists(pair => pair.Value.Contains('\0')))
            throw ConnectionStringError.Because("a value has a zero byte");

        // As in libpq, the last one counts, and an empty value is no value.
        var given = pairs
            .GroupBy(pair => pair.Keyword, pair => pair.Value)
            .ToDictionary(all => all.Key, all => all.Last());
        LibpqValue? Find(string keyword) =>
            given.GetValueOrDefault(keyword) is { Length: > 0 } text ? new(keyword, text) : null;

        var settings = new NpgsqlConnectionStringBuilder();
        foreach (var value in given.Keys.Select(Find).OfType<LibpqValue>())
            LibpqKeywords.Apply(value, settings);
        if (Find("host") is not null && Find("hostaddr") is not null)
            throw ConnectionStringError.Because("hostaddr is not supported together with host");
        SetServers(settings, Find("host") ?? Find("hostaddr"), Find("port"));
        SetTls(settings, Find("sslmode")?.ToSslMode(), Find("sslrootcert"), environment);
        return new(settings)
        {
            OldestTls = Find("ssl_min_protocol_version")?.OneOf("TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"),
        };
    }

    private static void SetServers(NpgsqlConnectionStringBuilder settings, LibpqValue? host, LibpqValue? port)
    {
        var hosts =
            host?.Items.Select(item => item.Text).ToList() ?? throw ConnectionStringError.Because("it has no host");
        if (!hosts.TrueForAll(PostgresSettings.IsHost))
            throw ConnectionStringError.Because("host is not a name, an address or a socket's folder");
        var ports = port?.Items.Select(item => item.Text == "" ? DefaultPort : item.Number).ToList() ?? [DefaultPort];
        if (ports.Exists(number => number is < 1 or > ushort.MaxValue))
            throw ConnectionStringError.Because("port is not from 1 to 65535");
        if (ports.Count != 1 && ports.Count != hosts.Count)
            throw ConnectionStringError.Because("port must have one item, or one for each host");

        if (hosts is [var only])
        {
            // There is nothing to choose from, and Npgsql then refuses to be told how to choose.
            (settings.Host, settings.Port, settings.TargetSessionAttributes) = (only, ports[0], null);
            return;
        }

        settings.Host = string.Join(
            ',',
            hosts.Select((name, index) => $"{(name.Contains(':') ? $"[{name}]" : name)}:{ports[index % ports.Count]}")
        );
    }

    private static void SetTls(
        NpgsqlConnectionStringBuilder settings,
        SslMode? mode,
        LibpqValue? authority,
        Func<string, string?> environment
    )
    {
        var hasDefaultAuthority = environment(PostgresSettings.AuthorityVariable) is { Length: > 0 };
        if (authority?.Text == "system")
        {
            if (mode is not (null or SslMode.VerifyFull))
                throw ConnectionStringError.Because("sslrootcert=system needs sslmode=verify-full");
            if (hasDefaultAuthority)
                throw ConnectionStringError.Because("sslrootcert=system is not supported while PGSSLROOTCERT is set");
            settings.SslMode = SslMode.VerifyFull;
            return;
        }

        settings.SslMode = mode ?? PostgresSettings.DefaultMode(environment);
        if (authority is { } file && settings.SslMode != SslMode.Disable)
        {
            settings.RootCertificate = file.File;
            settings.SslMode = PostgresSettings.Verifying(settings.SslMode);
        }
        else if (settings.SslMode == SslMode.VerifyCA && !hasDefaultAuthority)
        {
            // Npgsql would take any public CA's certificate, for any name.
            throw ConnectionStringError.Because("sslmode=verify-ca needs sslrootcert");
        }
    }
}
