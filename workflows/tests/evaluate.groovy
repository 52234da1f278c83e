// Evaluates parts of Nextflow files as plain Groovy. Reads a JSON list of [source, variables], and
// prints a list of their values, or of their errors' messages.
import groovy.json.JsonOutput
import groovy.json.JsonSlurper
import java.nio.file.Paths

// Nextflow gives every path a `name`.
java.nio.file.Path.metaClass.getName = { -> delegate.fileName.toString() }

def values = new JsonSlurper().parse(System.in, 'UTF-8').collect { source, variables ->
    def names = new Binding(new HashMap(variables))
    names.error = { message -> throw new IllegalArgumentException(message.toString()) }
    // Like Nextflow's, it takes named options first, and knows a URL from a path.
    names.file = { Object... given ->
        def name = given.last().toString()
        name.contains('://') ? new URI(name) : Paths.get(name)
    }
    try {
        new GroovyShell(names).evaluate(source)
    } catch (IllegalArgumentException refusal) {
        refusal.message
    }
}
println JsonOutput.toJson(values)
