package reference;

import java.util.Collections;
import java.util.Map;
import javax.servlet.http.HttpServletRequest;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

@SpringBootApplication
@RestController
public class Main {
    @GetMapping("/orders")
    public Map<String, Object> orders(HttpServletRequest request) {
        return Collections.singletonMap("prefix", request.getHeader("X-Forwarded-Prefix"));
    }

    public static void main(String[] args) {
        SpringApplication.run(Main.class, args);
    }
}
