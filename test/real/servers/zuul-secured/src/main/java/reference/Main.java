package reference;

import java.util.ArrayList;
import java.util.List;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cloud.netflix.zuul.EnableZuulProxy;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.http.HttpMethod;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.config.annotation.web.configuration.WebSecurityConfigurerAdapter;
import org.springframework.security.config.http.SessionCreationPolicy;
import org.springframework.security.core.userdetails.User;
import org.springframework.security.oauth2.config.annotation.web.configuration.EnableResourceServer;
import org.springframework.security.oauth2.config.annotation.web.configuration.ResourceServerConfigurerAdapter;
import org.springframework.security.provisioning.InMemoryUserDetailsManager;

/** A Zuul whose Spring Security chain is built from the keys that Vinz reads, a line for each rule. */
@SpringBootApplication
@EnableZuulProxy
public class Main {
    public static void main(String[] args) {
        SpringApplication.run(Main.class, args);
    }

    static String[] listAt(Environment keys, String key) {
        return Binder.get(keys).bind(key, Bindable.of(String[].class)).orElse(new String[0]);
    }

    static List<String> itemsOf(Environment keys, String list, String field) {
        List<String> items = new ArrayList<>();
        while (keys.containsProperty(list + "[" + items.size() + "]." + field)) items.add(list + "[" + items.size() + "]");
        return items;
    }

    static void addRules(HttpSecurity http, Environment keys) throws Exception {
        http.csrf().disable().sessionManagement().sessionCreationPolicy(SessionCreationPolicy.STATELESS);
        for (String rule : itemsOf(keys, "vinz.security.rules", "path")) {
            String[] paths = listAt(keys, rule + ".path");
            String[] methods = listAt(keys, rule + ".methods");
            String access = keys.getProperty(rule + ".access");
            if (methods.length == 0) http.authorizeRequests().antMatchers(paths).access(access);
            for (String method : methods) http.authorizeRequests().antMatchers(HttpMethod.valueOf(method), paths).access(access);
        }
    }

    /** Spring Security 5's own resource server, with Basic authentication beside it. */
    @Configuration
    @ConditionalOnProperty("spring.security.oauth2.resourceserver.jwt.jwk-set-uri")
    static class TokensAndPasswords extends WebSecurityConfigurerAdapter {
        @Autowired Environment keys;

        @Override
        protected void configure(HttpSecurity http) throws Exception {
            InMemoryUserDetailsManager users = new InMemoryUserDetailsManager();
            for (String user : itemsOf(keys, "vinz.security.users", "name")) {
                List<String> authorities = new ArrayList<>();
                for (String role : listAt(keys, user + ".roles")) authorities.add("ROLE_" + role);
                for (String authority : listAt(keys, user + ".authorities")) authorities.add(authority);
                users.createUser(User.withUsername(keys.getProperty(user + ".name"))
                    .password(keys.getProperty(user + ".password"))
                    .authorities(authorities.toArray(new String[0]))
                    .build());
            }
            addRules(http, keys);
            http.userDetailsService(users).httpBasic().and().oauth2ResourceServer().jwt();
        }
    }

    /** The older resource server, which reads the claim `authorities` and knows `#oauth2`. */
    @Configuration
    @EnableResourceServer
    @ConditionalOnProperty("security.oauth2.resource.jwt.key-value")
    static class OlderTokens extends ResourceServerConfigurerAdapter {
        @Autowired Environment keys;

        @Override
        public void configure(HttpSecurity http) throws Exception {
            addRules(http, keys);
        }
    }
}
