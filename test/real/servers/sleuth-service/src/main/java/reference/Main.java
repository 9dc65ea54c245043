package reference;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

@SpringBootApplication
@RestController
public class Main {
    @GetMapping("/orders")
    public String orders() {
        return "orders";
    }

    public static void main(String[] args) {
        SpringApplication.run(Main.class, args);
    }
}
