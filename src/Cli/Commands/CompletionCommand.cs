using PolicyGate.Cli.Shell;

namespace PolicyGate.Cli.Commands;

/// <summary>Each script asks the executable itself for suggestions, and falls back on file names.</summary>
internal sealed class CompletionCommand : Subcommand
{
    private static readonly Dictionary<string, string> Scripts = new()
    {
        ["bash"] = """
            _policygate() {
              local line=${COMP_LINE:0:COMP_POINT} word typed
              line=${line#*[[:space:]]}
              word=${line##*[[:space:]]}
              typed=${word%"${word##*:}"}
              COMPREPLY=()
              while IFS= read -r each; do
                [[ $each == "$word"* && ($each != [-/]* || $word == -*) ]] && COMPREPLY+=("${each#"$typed"}")
              done < <(policygate "[suggest:${#line}]" "$line" 2>/dev/null)
            }
            complete -o default -F _policygate policygate
            """,
        ["zsh"] = """
            _policygate() {
              local line="${words[2,CURRENT]}"
              local -a found=(${(f)"$(policygate "[suggest:${#line}]" "$line" 2>/dev/null)"})
              [[ $PREFIX == -* ]] || found=(${found:#[-/]*})
              compadd -a found || _files
            }
            compdef _policygate policygate
            """,
        ["fish"] = """
            function __policygate
              set -l line (commandline -cp | string replace -r '^\S+\s+' '')
              policygate "[suggest:"(string length -- "$line")"]" "$line" 2>/dev/null | string match -v -- '/*'
            end
            complete -c policygate -a '(__policygate)'
            """,
        ["kubectl"] = """
            #!/bin/sh
            # kubectl runs this as kubectl_complete-policygate, with the words typed so far.
            for word; do :; done
            # Only in ASCII does every shell count characters as policygate does.
            line=$(printf %s "$*" | LC_ALL=C tr -c ' -~' '?')
            kubectl-policygate "[suggest:${#line}]" "$line" 2>/dev/null | while IFS= read -r each; do
              case $each in [-/]*) [ "${word#-}" != "$word" ] || continue ;; esac
              case $each in "$word"*) printf '%s\n' "$each" ;; esac
            done
            echo :0
            """,
    };

    private readonly Argument<string> _shell = new Argument<string>("SHELL")
    {
        Description = "The shell, or kubectl for its plugin.",
    }.AcceptOnlyFromAmong([.. Scripts.Keys]);

    public CompletionCommand()
        : base(
            "completion",
            "Print a script that completes commands and options.",
            "completion bash > ~/.local/share/bash-completion/completions/policygate",
            "completion kubectl > ~/.local/bin/kubectl_complete-policygate"
        ) => Takes(_shell);

    protected override int Run(ParseResult given)
    {
        Terminal.Document(Scripts[given.GetRequiredValue(_shell)] + "\n");
        return ExitCode.Fine;
    }
}
